// What an eNB's RRC is told of its cell, and what it asks of the layers below, in the order in which they must act.
#pragma once

#include <cstdint>
#include <optional>
#include <variant>
#include <vector>

#include "l2/mac/enb/user.hpp"
#include "l3/rrc/ue/commands.hpp"
#include "l3/s1/tunnel.hpp"

namespace lte_relay::rrc {

/// Names a UE's context for as long as that lasts, whatever its RNTI. It is also the eNB UE S1AP ID.
using UeId = std::uint32_t;

/// Those that have lost their link count too.
inline constexpr int max_contexts = 256;

/// The downlink tunnel of an E-RAB names its context and its logical channel.
constexpr s1::Teid teid_of(UeId ue, int lcid) { return ue << 8 | lcid; }
constexpr UeId ue_of(s1::Teid teid) { return teid >> 8; }
constexpr int lcid_of(s1::Teid teid) { return static_cast<int>(teid & 0xff); }

struct ServedCell {
  SystemInformation information;
  std::optional<int> downlink_earfcn;  ///< The keys of a re-establishment depend on it.

  /// For a UE that can do everything, by its mac::User::place: each has resources of its own.
  std::vector<mac::UserSettings> users;

  /// Each is given to one relay node at a time.
  std::vector<mac::UserSettings> relays;
};

/// Answers Msg3. A UE that is accepted has `settings` once it has applied the message, and one that is not is released.
struct Answer {
  Rnti rnti;
  std::vector<Byte> message;
  std::optional<mac::UserSettings> settings;
};

/// A bearer that is new or re-established sends nothing before the next Confirm.
struct SetErab {
  SetDrb drb;
  s1::Tunnel uplink;
  int qci = 9;
};

/// Follows the message that tells the UE of these settings. It takes them in a subframe that nobody knows.
struct ChangeSettings {
  mac::UserSettings settings;
};

/// The UE has completed a reconfiguration.
struct Confirm {};

struct LimitUplink {
  mac::BlockLimits limits;
};

/// To be answered with Enb::signalling_delivered(), once the UE has acknowledged all that its SRBs were given.
struct AwaitDelivery {};

/// Frees the RNTI. The bearers stay, and queue what comes.
struct Disconnect {};

/// The context has ended, and its bearers with it.
struct Forget {};

/// What the context waits for.
struct Progress {
  enum class Stage { setup, authentication, security, bearer_setup, un_configuration, connected };
  Stage stage = Stage::setup;
  bool is_relay = false;
};

/// The PCCH message for the next paging occasion of this frame of the cycle, in place of any that waits for it. To be
/// answered with Enb::paged().
struct Page {
  static constexpr int cycle_frames = 32;
  static constexpr int most_bytes = 64;

  int frame = 0;
  int records = 0;
  BoundedVector<Byte, most_bytes> message;
};

/// After Enb::cell_changed(), every relay has its new settings or has refused them. These are in force.
struct RelaysSettled {
  std::vector<mac::UserSettings> relays;
};

struct EnbCommand {
  UeId ue = 0;  ///< 0 if it is about none.
  std::variant<Confirm, Answer, SetSrb, SetErab, ReleaseBearer, SendOnSrb, ChangeSettings, LimitUplink, AwaitDelivery,
               Disconnect, Forget, Progress, Page, RelaysSettled, nas::Report>
      action;
};

}  // namespace lte_relay::rrc
