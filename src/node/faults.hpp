// Fault injection, for tests and studies. A node on real radios has none.
#pragma once

#include <functional>
#include <span>

#include "core/types.hpp"

namespace lte_relay::enb {
struct DownlinkSchedule;
struct UplinkReport;
}  // namespace lte_relay::enb

namespace lte_relay::node {

struct Faults {
  bool blanking = true;    ///< False: the access cell goes on through Un subframes, and nothing mutes it.
  bool full_load = false;  ///< Its cell fills every subframe both ways, if need be with padding.
  bool looped = false;     ///< It hears a recording in a loop, whose SFN keeps jumping back.
  std::function<void(enb::DownlinkSchedule&)> before_transmit;  ///< Of the node's cell.
  std::function<void(enb::UplinkReport&)> after_receive;

  /// Gives what the MAC of its UE side gets in place of a block that was received for a C-RNTI.
  std::function<std::span<const Byte>(std::span<const Byte>)> replace_block;
};

}  // namespace lte_relay::node
