// A terminal's or relay's link to one cell, from the moment that search found it.
#pragma once

#include "core/state_log.hpp"
#include "node/ue_radio.hpp"
#include "settings/network.hpp"
#include "upper/attachment.hpp"

namespace lte_relay::upper {

/// Follows the cell, reads its system information, makes the random access, and applies RRCConnectionSetup.
/// A step is the follower's fetch() and hear(), decide(), whatever the owner decides, prepare() and send().
class CellLink {
 public:
  enum class Stage { reading, idle, accessing, connected, lost };

  /// `upper` and `log` outlive the link.
  CellLink(radio::Radio& radio, const ue::Acquisition& acquisition, const phy::CellConfig& config,
           const node::UeRadioOptions& options, ue::Client& upper, StateLog& log, std::uint64_t seed);

  [[nodiscard]] Stage stage() const { return stage_; }

  /// Once `lost`. If the cell left a random access unanswered, `advice` follows the cause.
  [[nodiscard]] std::string why_lost(const std::string& advice) const {
    return was_unanswered() && !advice.empty() ? why_lost_ + "; " + advice : why_lost_;
  }

  [[nodiscard]] node::UeRadio& follower() { return follower_; }
  [[nodiscard]] const node::UeRadio& follower() const { return follower_; }
  [[nodiscard]] const mac::SystemInformation& information() const { return attachment_.information(); }

  /// The last subframe received.
  [[nodiscard]] Subframe heard() const { return follower_.next() - 1; }

  /// Once `connected`.
  [[nodiscard]] const procedures::Connection& connection() const {
    return *follower_.entity().connection(attachment_.rnti());
  }

  /// From `idle`. `capabilities` supplies what RRCConnectionSetup does not say, such as the category.
  void connect(const rrc::ConnectionRequest& request, std::optional<int> preamble,
               const procedures::LinkConfig& capabilities);

  /// From `idle` on, keeps up with changes of the cell's MBSFN subframes.
  void follow_changes() { attachment_.follow_changes(); }

  /// From `reading` or `idle`, in place of a random access.
  void assume(const procedures::Connection& connection, Ticks timing_advance);

  /// From `idle`, where the link then stays, for layers with several RNTIs. The entity reports to `router` from now on,
  /// which keeps a copy of the returned attachment for each, and sets the follower's timing advance.
  const mac::Attachment& share(ue::Client& router) {
    client_ = &router;
    return attachment_;
  }

  /// Acts on the subframe that was heard last.
  void decide();

  /// Fixes what goes out in the subframe that answers that one.
  void prepare() { follower_.entity().prepare(heard() + processing_subframes, *client_); }

  /// A job. Returns the time that is left to its deadline.
  Ticks send();

 private:
  [[nodiscard]] bool was_unanswered() const {
    return attachment_.stage() == mac::Attachment::Stage::failed && log_.state() == "random_access" &&
           follower_.in_sync();
  }
  void apply_setup();
  void lose(std::string why);

  node::UeRadio follower_;
  mac::Attachment attachment_;
  ue::Client* client_ = &attachment_;
  StateLog& log_;
  Stage stage_ = Stage::reading;
  procedures::LinkConfig capabilities_;
  std::optional<Subframe> resolved_;
  std::optional<Subframe> setup_due_;
  std::string why_lost_;
};

/// The Msg3 of a node of ours.
inline rrc::ConnectionRequest request_of(Address address) { return rrc::encode_connection_request(address.value); }

/// One line on a cell that search found.
std::string describe(const ue::Acquisition& acquisition);

}  // namespace lte_relay::upper
