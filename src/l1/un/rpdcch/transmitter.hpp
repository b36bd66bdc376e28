// Sends the R-PDCCHs of a subframe, on the CRS ports or on port 7 (TS 36.216 5.6, 5.7.1).
#pragma once

#include <span>

#include "l1/phy/downlink/pdsch_config.hpp"
#include "l1/procedures/candidates.hpp"

namespace lte_relay::un {

/// A PRB pair has one port 7, whatever shares it: an assignment, a grant, a PDSCH. So in each subframe call
/// `begin_subframe`, then `share_port_7` for the PDSCHs, then `add` for the DCIs, and `add_dmrs` last.
class RpdcchTransmitter {
 public:
  explicit RpdcchTransmitter(const phy::CellConfig& config);

  void begin_subframe();

  /// Where this PDSCH has sent port 7's DM-RS, R-PDCCHs take its beam and its power.
  void share_port_7(const phy::PdschConfig& pdsch);

  void add(const procedures::Connection& connection, Subframe subframe, const procedures::Candidate& candidate,
           std::span<const Bit> payload, phy::ResourceGrid& grid);

  /// Adds the DM-RS that the R-PDCCHs still lack, and that of the `bare` PRB pairs.
  void add_dmrs(Subframe subframe, const PrbSet& bare, bool bare_time_aligned, phy::ResourceGrid& grid);

 private:
  struct Beam {
    phy::PrecodingMatrix weights;
    phy::Amplitudes amplitudes;
  };

  phy::CellConfig config_;
  Beam own_beam_;
  std::array<Beam, max_prb> pdsch_beams_;  // Valid in `shared_`.
  PrbSet shared_;
  std::array<PrbSet, 2> wanted_;  // The PRB pairs that need DM-RS, by `time_aligned`.
};

}  // namespace lte_relay::un
