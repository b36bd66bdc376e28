// The three kinds of node.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>

#include "core/effort.hpp"
#include "core/events.hpp"
#include "node/station.hpp"
#include "radio/radio.hpp"
#include "settings/network.hpp"
#include "upper/packets.hpp"

namespace lte_relay::enb {
struct DownlinkSchedule;
struct UplinkReport;
}  // namespace lte_relay::enb

namespace lte_relay::udp {
class Session;
}  // namespace lte_relay::udp

namespace lte_relay::rrc {
struct RnSubframeConfig;
}  // namespace lte_relay::rrc

namespace lte_relay::upper {
class GuestCell;
class GuestLink;
}  // namespace lte_relay::upper

namespace lte_relay::node {

class Probe;
struct Controls;

/// Gives a relay's settings again for its donor's cell, with what the donor says in place of what the file does.
/// Throws InputError if the two do not go together.
using UnResolver = std::function<RelaySettings(int relay, const Cell&, const rrc::RnSubframeConfig&)>;

/// Ways in which a test or a study spoils a node.
struct Faults {
  bool blanking = true;    ///< False: the access cell goes on through Un subframes, and nothing mutes it.
  bool full_load = false;  ///< Its cell fills every subframe both ways, if need be with padding.
  bool looped = false;     ///< It hears a recording in a loop, whose SFN keeps jumping back.
  std::function<void(enb::DownlinkSchedule&)> before_transmit;  ///< Of the node's cell.
  std::function<void(enb::UplinkReport&)> after_receive;
};

/// What a node is given besides its settings and radios. What is pointed to outlives the node.
struct Environment {
  std::string name;                     ///< In its StateEvents.
  EventSink events;                     ///< Its changes of state, and the PDUs of its cell.
  EventSink link_events;                ///< What a relay or terminal hears from and sends to the cell that it uses.
  upper::PacketEnd* packets = nullptr;  ///< Without one, the node has no traffic of its own.
  std::uint64_t seed = 1;

  /// They share the receivers' and transmitters' work, and may write to a radio. All that is named here is called on
  /// the thread that steps the node, and so are a radio's reads.
  Workers* workers = nullptr;

  /// Gives the settings again for the cell that search found. Without it they must fit that cell already.
  std::function<NetworkSettings(const Cell&)> resolve;
  UnResolver resolve_un;  ///< Without it a relay refuses Un settings other than its own.

  /// If set, a relay that turns out to be outband calls this, which throws, before its cell comes on.
  std::function<void()> refuse_outband;

  std::string uplink_advice;  ///< For the log: what the user can do if the cell does not answer.

  Probe* probe = nullptr;
  Controls* controls = nullptr;

  /// Clients whose layers take the place of ours: above the node's cell, and above its link to another cell.
  udp::Session* cell_client = nullptr;
  udp::Session* link_client = nullptr;

  /// Likewise, layers of this program.
  upper::GuestCell* guest_cell = nullptr;
  upper::GuestLink* guest_link = nullptr;

  /// Reads a client's settings for a link in a cell, or throws InputError. `access` is null but in a relay's backhaul.
  std::function<BackhaulSettings(std::string_view text, const phy::CellConfig& cell, const AccessSettings* access)>
      read_link;

  /// Each carrier's frequency over that of the downlink that the node follows, by which its offset is scaled.
  double backhaul_carrier_ratio = 1;  ///< The uplink toward that cell.
  double access_downlink_ratio = 1;
  double access_uplink_ratio = 1;

  Ticks start{};              ///< When the node is switched on.
  Subframe first_subframe{};  ///< A donor's subframe at that time.
  Faults faults;
};

/// Over both of its clients.
std::int64_t padded_blocks(const Environment& environment);

std::unique_ptr<Station> make_donor(const NetworkSettings& network, radio::Radio& radio, Environment environment);

/// Runs `network.relays[index]`.
std::unique_ptr<Station> make_relay(const NetworkSettings& network, int index, radio::Radio& backhaul,
                                    radio::Radio& access, Environment environment);

std::unique_ptr<Station> make_terminal(const NetworkSettings& network, radio::Radio& radio, Environment environment);

}  // namespace lte_relay::node
