// A terminal's or relay's link to one cell, from the moment that search found it.
#pragma once

#include "core/state_log.hpp"
#include "settings/network.hpp"
#include "upper/attachment.hpp"

namespace lte_relay::upper {

/// Reads the cell's system information, makes the random access, and applies RRCConnectionSetup. The node calls
/// decide() once the entity has received a subframe, and prepare() after the layer above has had its turn.
class CellLink {
 public:
  enum class Stage { reading, idle, accessing, connected, lost };

  /// All three outlive the link.
  CellLink(ue::Ue& entity, ue::Client& upper, StateLog& log, std::uint64_t seed)
      : entity_(entity), attachment_(entity, upper, seed), log_(log) {}
  CellLink(const CellLink&) = delete;
  CellLink& operator=(const CellLink&) = delete;

  /// Has `observer` shown every block that is received, and every new one that is sent.
  void observe(mac::Attachment::Observer observer) { attachment_.observe(std::move(observer)); }

  [[nodiscard]] Stage stage() const { return stage_; }

  /// Once `lost`. If the cell left a random access unanswered, `advice` follows the cause.
  [[nodiscard]] std::string why_lost(const std::string& advice) const {
    return was_unanswered() && !advice.empty() ? why_lost_ + "; " + advice : why_lost_;
  }

  [[nodiscard]] ue::Ue& entity() { return entity_; }
  [[nodiscard]] const mac::SystemInformation& information() const { return attachment_.information(); }

  /// The last subframe received.
  [[nodiscard]] Subframe heard() const { return heard_; }

  /// Once `connected`.
  [[nodiscard]] const procedures::Connection& connection() const { return *entity_.connection(attachment_.rnti()); }

  /// Absent unless it is connected on Un.
  [[nodiscard]] std::optional<un::UnConfig> un() const {
    return stage_ == Stage::connected ? connection().un : std::nullopt;
  }

  [[nodiscard]] Ticks timing_advance() const { return timing_advance_; }
  void set_timing_advance(Ticks advance) { timing_advance_ = advance; }

  /// From `idle`. `capabilities` supplies what RRCConnectionSetup does not say, such as the category.
  void connect(const rrc::ConnectionRequest& request, std::optional<int> preamble,
               const procedures::LinkConfig& capabilities);

  /// From `idle` on, keeps up with changes of the cell's MBSFN subframes.
  void follow_changes() { attachment_.follow_changes(); }

  /// From `reading` or `idle`, in place of a random access.
  void assume(const procedures::Connection& connection, Ticks timing_advance);

  /// From `idle`, where the link then stays, for layers with several RNTIs. The entity reports to `router` from now on,
  /// which keeps a copy of the returned attachment for each, and sets the timing advance.
  const mac::Attachment& share(ue::Client& router) {
    client_ = &router;
    return attachment_;
  }

  void decide(Subframe heard);

  /// Fixes what goes out in the subframe that answers that one.
  void prepare() { entity_.prepare(heard() + processing_subframes, *client_); }

 private:
  [[nodiscard]] bool was_unanswered() const {
    return attachment_.stage() == mac::Attachment::Stage::failed && log_.state() == "random_access";
  }
  void apply_setup();
  void lose(std::string why);

  ue::Ue& entity_;
  mac::Attachment attachment_;
  ue::Client* client_ = &attachment_;
  StateLog& log_;
  Stage stage_ = Stage::reading;
  Subframe heard_;
  Ticks timing_advance_{};
  procedures::LinkConfig capabilities_;
  std::optional<Subframe> resolved_;
  std::optional<Subframe> setup_due_;
  std::string why_lost_;
};

/// The Msg3 of a node of ours.
inline rrc::ConnectionRequest request_of(Address address) { return rrc::encode_connection_request(address.value); }

}  // namespace lte_relay::upper
