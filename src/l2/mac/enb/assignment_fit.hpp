// The PRBs and MCS of one downlink assignment.
#pragma once

#include <array>
#include <optional>

#include "l1/procedures/candidates.hpp"
#include "l1/procedures/dci.hpp"
#include "l2/mac/enb/cell_plan.hpp"
#include "l2/mac/enb/user.hpp"

namespace lte_relay::mac {

struct Fit {
  procedures::Dci dci;  ///< With its allocation, MCS and spatial fields.
  PrbSet prbs;
  std::array<int, max_codewords> size_bits{};
  std::array<Attempt, max_codewords> attempts;
  std::array<bool, max_codewords> suits_link{};  ///< Whether the link can take new data at this block's rate.

  [[nodiscard]] int bytes() const { return (size_bits[0] + size_bits[1]) / 8; }
};

/// Fits blocks into the free PRBs of a subframe. Block sizes follow from the number of PRBs alone, however few of
/// their symbols a Un subframe has, so the code rate is checked against the REs that are really there.
class AssignmentFitter {
 public:
  AssignmentFitter(const CellPlan& plan, const phy::SubframeFormat& format, const User& user,
                   const procedures::Candidate& candidate, int rank, bool shared_power, const PrbSet& free);

  /// The fewest and best PRBs that hold `bytes`, within one of `sharers` equal parts of what is free. The user's
  /// least block size overrides that share, and then the rate that its link suits.
  [[nodiscard]] std::optional<Fit> fit_new(int bytes, int sharers) const;

  /// If they exist, PRBs and an MCS that give the sizes again, so that a UE that missed every earlier assignment can
  /// decode.
  [[nodiscard]] std::optional<Fit> fit_retransmission(const DownlinkProcess& process) const;

 private:
  using Units = BoundedVector<int, max_prb>;  // Neighbouring PRBs, or groups in any order.

  /// Some PRBs with the REs that they have.
  struct Allocation {
    Fit fit;
    int res = 0;
  };
  [[nodiscard]] Allocation allocation_of(std::span<const int> units) const;
  [[nodiscard]] Units best_first() const;
  [[nodiscard]] std::optional<Fit> fastest(Allocation allocation, int least_bits = 0) const;
  [[nodiscard]] std::optional<Fit> with_sizes(Allocation allocation, const DownlinkProcess& process) const;
  [[nodiscard]] std::optional<Fit> with_implicit_sizes(const DownlinkProcess& process) const;
  [[nodiscard]] int size_of(const Allocation& allocation, int block, int mcs) const;
  [[nodiscard]] double efficiency(const Allocation& allocation, int block, int size_bits) const;
  [[nodiscard]] std::optional<double> sinr_db(const PrbSet& prbs, int block) const;

  const CellPlan& plan_;
  const phy::SubframeFormat& format_;
  const User& user_;
  const procedures::Candidate& candidate_;
  int rank_;
  int blocks_;
  procedures::Dci blank_;
  bool contiguous_ = false;  // Allocation type 2; otherwise type 0.
  Units units_;              // What is free, ascending.
};

/// The format of the user's mode. It is 1A until the user has its own settings, and in mode 7 where the control region
/// covers the first DM-RS of port 5 (TS 36.213 7.1).
procedures::DciFormat assignment_format(const Cell& cell, const phy::SubframeFormat& format, const User& user);

}  // namespace lte_relay::mac
