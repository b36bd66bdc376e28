// What a link's settings and its cell mean for channel state reports (TS 36.213 7.2).
#pragma once

#include <optional>
#include <string>

#include "l1/phy/common/cell_config.hpp"
#include "l1/procedures/link_config.hpp"

namespace lte_relay::procedures {

/// Cheap to make, so it need not be kept.
struct CsiSetup {
  CsiSetup(const phy::CellConfig& cell_config, const LinkConfig& link);

  /// Whether codebookSubsetRestriction lets a report name this rank and PMI (Table 7.2-1b). Without a PMI, give 0.
  [[nodiscard]] bool allows(int rank, int pmi) const;

  /// Whether it allows any PMI of this rank.
  [[nodiscard]] bool allows(int rank) const;

  /// The rank that reports assume until one has been reported (7.2.2).
  [[nodiscard]] int lowest_rank() const;

  /// How many values the PMI has at a rank: 1 if there is no PMI.
  [[nodiscard]] int pmi_count(int rank) const;

  /// The index into TS 36.211 Table 6.3.4.2.3-1 or -2 that a PMI stands for (7.2.4).
  [[nodiscard]] int codebook_index(int rank, int pmi) const { return ports == 2 && rank == 2 ? pmi + 1 : pmi; }

  Cell cell;
  CsiConfig config;
  int transmission_mode = 1;
  bool on_csi_rs = false;  ///< Mode 9 with PMI and RI measures the CSI-RS. All others measure the CRS.
  int ports = 1;           ///< Of the signal that is measured.
  bool has_pmi = false;
  bool has_rank = false;
  int max_rank = 1;  ///< What the ports and the category allow, which sizes the RI (TS 36.212 5.2.2.6).
  int top_rank = 1;  ///< The highest that may be reported: also within the link's `max_rank`.
};

/// Why the link's reports could not be made or sent, in words for the user. Absent if they can, or if there are none.
/// un::why_no_csi adds the rules of Un.
[[nodiscard]] std::optional<std::string> why_no_csi(const CsiSetup& setup);

}  // namespace lte_relay::procedures
