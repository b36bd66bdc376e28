// Where the R-PDCCH lies, without and with cross-interleaving (TS 36.216 5.6).
#pragma once

#include <span>

#include "l1/phy/downlink/control_region.hpp"
#include "l1/phy/downlink/dmrs.hpp"
#include "l1/phy/downlink/pdcch.hpp"
#include "l1/procedures/candidates.hpp"

namespace lte_relay::un {

/// The R-PDCCH's DM-RS in these PRB pairs: port 7 with n_SCID 0 (7.4.1), in the first slot only if Un ends early.
phy::DmrsAllocation rpdcch_dmrs(const PrbSet& prbs, bool time_aligned);

/// One slot of a relay's R-PDCCH set, for sender and receiver alike. Cheap to make, and free of the heap.
class RpdcchMap {
 public:
  /// `connection.un` must be present.
  RpdcchMap(const phy::CellConfig& config, const procedures::Connection& connection, Subframe subframe, Slot slot);

  /// The relay's search space (7.4.2, 7.4.3).
  [[nodiscard]] procedures::Candidates candidates() const;

  /// A candidate's REs in the order of mapping. They are written to `room`, which holds phy::max_dci_res.
  [[nodiscard]] phy::DciPlace place(const procedures::Candidate& candidate, std::span<phy::Re> room) const;

 private:
  using Reg = std::array<phy::Re, phy::res_per_reg>;

  struct PlacedReg {
    int prb = 0;
    const Reg* reg = nullptr;
  };

  void find_regs(const Readings& readings);
  [[nodiscard]] int reg_count() const { return std::ssize(prbs_) * std::ssize(regs_); }
  [[nodiscard]] PlacedReg reg_of(int quadruplet) const;
  [[nodiscard]] int usable_res(int prbs) const;
  [[nodiscard]] procedures::Candidates interleaved_candidates() const;
  [[nodiscard]] procedures::Candidates plain_candidates() const;

  Pci pci_;
  Rnti rnti_;
  Subframe subframe_;
  Slot slot_;
  SymbolRange symbols_;
  bool interleaved_;
  bool in_pairs_;                     // For transmit diversity.
  phy::RePattern reserved_;           // The same in every PRB.
  BoundedVector<int, max_prb> prbs_;  // Of the set, in the order that it is counted in.
  BoundedVector<Reg, 21> regs_;       // Of one PRB, in the order of mapping.
  phy::RegInterleaver interleaver_;
};

/// A relay's search space in one slot of a Un subframe (TS 36.216 7.4.2, 7.4.3). `connection.un` must be present.
procedures::Candidates rpdcch_candidates(const phy::CellConfig& config, const procedures::Connection& connection,
                                         Subframe subframe, Slot slot);

/// The PRBs of the whole configured set in one slot.
PrbSet rpdcch_prbs(const Cell& cell, const RpdcchConfig& rpdcch, Slot slot);

}  // namespace lte_relay::un
