// A user's priority function in the schedulers of a simulation.
#pragma once

#include <deque>
#include <map>

#include "l2/mac/enb/priority_rule.hpp"
#include "lab/network/simulation.hpp"
#include "lte_relay/lte_relay.hpp"

namespace lte_relay::api {

class Priorities {
 public:
  using Function = decltype(SimulationOptions::priority);

  /// Puts itself into each cell of `network`. It must outlive the simulation, and `function` must outlive it.
  Priorities(const Function& function, NetworkSettings& network);
  Priorities(const Priorities&) = delete;
  Priorities& operator=(const Priorities&) = delete;

  /// Before the simulation runs.
  void name_users_by(sim::Simulation& simulation) { simulation_ = &simulation; }

 private:
  /// A scheduler knows only RNTIs, and the function is told the names of the nodes.
  class CellRule final : public mac::PriorityRule {
   public:
    CellRule(const Priorities& owner, Pci pci) : owner_(owner), pci_(pci) {}
    double priority(const mac::PriorityRequest& request) override;

   private:
    void learn_names();

    const Priorities& owner_;
    Pci pci_;
    std::map<Rnti, SchedulingCandidate> named_;
  };

  const Function& function_;
  sim::Simulation* simulation_ = nullptr;
  std::deque<CellRule> rules_;
};

}  // namespace lte_relay::api
