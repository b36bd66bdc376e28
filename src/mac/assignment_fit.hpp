// The PRBs and MCS of one downlink assignment.
#pragma once

#include <array>
#include <optional>

#include "mac/cell_plan.hpp"
#include "mac/user.hpp"
#include "procedures/dci.hpp"
#include "un/candidates.hpp"

namespace lte_relay::mac {

struct Fit {
  procedures::Dci dci;  ///< With its allocation, MCS and spatial fields.
  PrbSet prbs;
  std::array<int, max_codewords> size_bits{};

  [[nodiscard]] int bytes() const { return (size_bits[0] + size_bits[1]) / 8; }
};

/// Fits blocks into the free PRBs of a subframe. Block sizes follow from the number of PRBs alone, however few of
/// their symbols a Un subframe has, so the code rate is checked against the REs that are really there.
class AssignmentFitter {
 public:
  AssignmentFitter(const CellPlan& plan, const phy::SubframeFormat& format, const User& user,
                   const un::Candidate& candidate, int rank, bool shared_power, const PrbSet& free);

  /// The fewest PRBs that hold `bytes` at the user's rate, within one of `sharers` equal parts of what is free.
  [[nodiscard]] std::optional<Fit> fit_new(int bytes, int sharers) const;

  /// PRBs and an MCS that give a process's sizes again, so that a UE that missed every earlier assignment can decode.
  [[nodiscard]] std::optional<Fit> fit_again(const DownlinkProcess& process) const;

 private:
  /// The lowest or the highest `count` units, with the REs that they have.
  struct Span {
    Fit fit;
    int res = 0;
  };
  [[nodiscard]] Span span(int count, bool from_top) const;
  [[nodiscard]] std::optional<Fit> fastest(int count) const;
  [[nodiscard]] Fit with_mcs(const Span& span, int mcs) const;
  [[nodiscard]] double efficiency(const Span& span, const Fit& fit) const;

  const CellPlan& plan_;
  const phy::SubframeFormat& format_;
  const User& user_;
  const un::Candidate& candidate_;
  int rank_;
  procedures::Dci blank_;
  bool contiguous_ = false;            // Allocation type 2; otherwise type 0.
  BoundedVector<int, max_prb> units_;  // The free PRBs of one run, or the free groups.
};

/// Format 1A until a user has its own settings, and then its mode's format.
procedures::DciFormat assignment_format(const User& user);

int rank_of(const CellPlan& plan, const User& user);

}  // namespace lte_relay::mac
