#pragma once

#include <vector>

#include "core/cell.hpp"
#include "l1/enb/downlink_schedule.hpp"

namespace lte_relay::enb {

/// A DownlinkSchedule that owns its connections and blocks, so that it can be sent while its scheduler goes on.
class ScheduleCopy {
 public:
  /// Makes room for the fullest subframe of such a cell.
  ScheduleCopy(const Cell& cell, int users);
  ScheduleCopy(ScheduleCopy&&) = default;
  ScheduleCopy& operator=(ScheduleCopy&&) = default;

  void assign(const DownlinkSchedule& schedule);
  [[nodiscard]] const DownlinkSchedule& get() const { return schedule_; }

 private:
  DownlinkSchedule schedule_;
  std::vector<procedures::Connection> connections_;
  std::vector<Byte> blocks_;
};

}  // namespace lte_relay::enb
