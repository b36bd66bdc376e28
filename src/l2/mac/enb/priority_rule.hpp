// A user's own order of service, in place of proportional fairness.
#pragma once

#include "core/time.hpp"
#include "core/types.hpp"

namespace lte_relay::mac {

/// One RNTI that has new data, in one direction of one subframe.
struct PriorityRequest {
  Rnti rnti;
  Subframe subframe;  ///< Of the PDSCH or PUSCH.
  bool uplink = false;
  int backlog_bytes = 0;
  double efficiency = 0;     ///< The bits a resource element that its channel would carry.
  double average_bytes = 0;  ///< Served a subframe, lately.
  int waited = 0;            ///< Subframes since it first went without.
};

class PriorityRule {
 public:
  virtual ~PriorityRule() = default;

  /// The highest takes all the PRBs that it needs, and equals share evenly. Never NaN.
  virtual double priority(const PriorityRequest& request) = 0;
};

}  // namespace lte_relay::mac
