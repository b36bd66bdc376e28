// The order in which a subframe's DCIs and PRBs are given out.
#pragma once

#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "l1/procedures/candidates.hpp"
#include "l2/mac/enb/user.hpp"

namespace lte_relay::mac {

/// A scheduling candidate: one user that wants one assignment or grant.
struct Contender {
  User* user = nullptr;
  Subframe subframe;  ///< Of the PDSCH or PUSCH.
  int bytes = 0;
  bool signalling = false;
  bool retransmission = false;
  int waited = 0;                                  ///< Subframes since the user first went without, in this direction.
  double efficiency = 0;                           ///< The bits a resource element that its channel would carry.
  double priority = 0;                             ///< From set_priorities().
  bool exclusive = false;                          ///< It shares PRBs only with those of the same priority.
  std::optional<procedures::Candidate> candidate;  ///< Where its DCI goes.
};
using Contenders = std::vector<Contender>;

/// By proportional fairness, or for new data by `rule`, if there is one.
void set_priorities(Contenders& contenders, bool uplink, PriorityRule* rule);

/// Shares a subframe's control channels between assignments and grants.
///
/// In each direction signalling comes first, then retransmissions, users that have waited long, relays on Un, whose
/// subframes are few, and the rest by proportional fairness. After signalling the two directions take turns.
class DciArbiter {
 public:
  /// Takes a place for a contender's DCI, if there is one.
  using Place = std::function<std::optional<procedures::Candidate>(const Contender&)>;

  explicit DciArbiter(int max_users) { queue_.reserve(3 * max_users); }

  /// Leaves the contenders that got a place, by subframe, and within one in the order in which they choose their PRBs.
  void place(const Cell& cell, Contenders& grants, const Place& place_grant, Contenders& assignments,
             const Place& place_assignment);

 private:
  struct Entry {
    Contender* contender = nullptr;
    bool downlink = false;
    int turn = 0;  // Its rank among the contenders for the same PDSCH or PUSCH subframe.
  };

  void enqueue(Contenders& contenders, bool downlink);

  std::vector<Entry> queue_;
  bool downlink_leads_ = false;  // Grants have fewer subframes to go in, so they lead unless that shut assignments out.
};

/// How many of `contenders`, which begin with the one being served, share the PRBs that are free now.
int sharers(std::span<const Contender> contenders);

}  // namespace lte_relay::mac
