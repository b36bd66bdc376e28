// A terminal's or relay's link to one cell, from the moment that search found it.
#pragma once

#include "core/state_log.hpp"
#include "l2/mac/ue/ue_mac.hpp"
#include "l3/rrc/connection_messages.hpp"
#include "upper/layers.hpp"
#include "upper/system_information_reader.hpp"

namespace lte_relay::upper {

/// For the layers that have no RRC to be told their MAC's settings. Every block reports the buffers, so the cell's
/// grants fit them closely. A report that brings no grant is repeated soon, and getting no grants never ends the link.
inline constexpr mac::MainConfig default_mac_config = {.sr = {.max_transmissions = std::nullopt, .polled = true},
                                                       .bsr = {.periodic_timer = 1, .retransmission_timer = 40},
                                                       .phr = mac::PhrConfig{.periodic_timer = 20}};

/// Owns the MAC and reads the cell's system information. If asked to, it makes the random access and applies
/// RRCConnectionSetup; a layer with an RRC of its own leaves it `idle`, and works through mac(). The node calls
/// decide() once the entity has received a subframe, and prepare() after the layer above has had its turn.
class CellLink final : private mac::UeMacClient {
 public:
  enum class Stage { reading, idle, accessing, connected, lost };

  /// All three outlive the link. The layer is told all that the MAC tells.
  CellLink(ue::Ue& entity, UeLayer& layer, StateLog& log, std::uint64_t seed);
  CellLink(const CellLink&) = delete;
  CellLink& operator=(const CellLink&) = delete;

  /// Has `observer` shown every block that is received, and every new one that is sent.
  void observe(const mac::UeMac::Observer& observer) { mac_.observe(observer_ = observer); }
  [[nodiscard]] const mac::UeMac::Observer& observer() const { return observer_; }

  [[nodiscard]] Stage stage() const { return stage_; }

  /// Once `lost`. If the cell left a random access unanswered, `advice` follows the cause.
  [[nodiscard]] std::string why_lost(const std::string& advice) const {
    return was_unanswered_ && !advice.empty() ? why_lost_ + "; " + advice : why_lost_;
  }

  [[nodiscard]] ue::Ue& entity() { return entity_; }
  [[nodiscard]] mac::UeMac& mac() { return mac_; }
  [[nodiscard]] const mac::SystemInformation& information() const { return reader_.information(); }

  /// The last subframe received.
  [[nodiscard]] Subframe heard() const { return heard_; }

  /// Once the MAC has a C-RNTI.
  [[nodiscard]] const procedures::Connection& connection() const { return mac_.connection(); }

  /// Absent unless it is connected on Un, even if that is suspended.
  [[nodiscard]] std::optional<un::UnConfig> un() const { return mac_.is_connected() ? connection().un : std::nullopt; }

  [[nodiscard]] Ticks timing_advance() const { return shared_advance_.value_or(mac_.timing_advance()); }

  /// From `idle`. `capabilities` supplies what RRCConnectionSetup does not say, such as the category.
  void connect(const rrc::ConnectionRequest& request, std::optional<int> preamble,
               const procedures::LinkConfig& capabilities);

  /// From `idle` on, keeps up with changes of the cell's MBSFN subframes.
  void follow_changes() { reader_.follow_changes(); }

  /// In place of a random access, or of the RRCConnectionSetup that follows one.
  void assume_connected(const procedures::Connection& connection, Ticks timing_advance);

  /// From `idle`, where the link then stays, for layers with several RNTIs. The entity reports to `router` from now on,
  /// which has a MAC made for each, leaves broadcast to mac(), and sets the timing advance.
  void share(ue::Client& router) { client_ = &router; }
  [[nodiscard]] mac::UeMac make_mac(mac::UeMacClient& client);
  void set_timing_advance(Ticks advance) { shared_advance_ = advance; }

  void decide(Subframe heard);

  /// Fixes what goes out in the subframe that answers that one.
  void prepare() { entity_.prepare(heard() + processing_subframes, *client_); }

 private:
  void broadcast_received(Rnti rnti, Subframe subframe, std::span<const Byte> message) override;
  void ccch_received(Subframe subframe, std::span<const Byte> message) override;
  void random_access_completed() override;
  void random_access_problem(std::string_view why) override;
  void uplink_resources_released() override { layer_.uplink_resources_released(); }

  void apply_setup();
  void lose(std::string_view why);

  ue::Ue& entity_;
  UeLayer& layer_;
  StateLog& log_;
  std::uint64_t seed_;
  int macs_made_ = 0;
  SystemInformationReader reader_;
  mac::UeMac mac_;
  mac::UeMac::Observer observer_;
  ue::Client* client_ = &mac_;
  Stage stage_ = Stage::reading;
  Subframe heard_;
  std::optional<Ticks> shared_advance_;
  procedures::LinkConfig capabilities_;
  std::vector<Byte> setup_message_;
  l2::Timer setup_timer_;  // Until that message is applied, or given up.
  std::string why_lost_;
  bool was_unanswered_ = false;
};

/// The Msg3 of a node of ours.
inline rrc::ConnectionRequest request_of(Address address) { return rrc::encode_connection_request(address.value); }

}  // namespace lte_relay::upper
