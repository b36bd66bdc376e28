#include "app/api/priorities.hpp"

#include <cmath>

#include "core/errors.hpp"

namespace lte_relay::api {

Priorities::Priorities(const Function& function, NetworkSettings& network) : function_(function) {
  const auto serve = [&](CellSettings& cell) {
    cell.scheduler.priority = &rules_.emplace_back(*this, cell.config.cell.pci);
  };
  serve(network.donor);
  for (RelaySettings& relay : network.relays) serve(relay.access.cell);
}

void Priorities::CellRule::learn_names() {
  for (const sim::LinkResult& link : owner_.simulation_->result().links) {
    const std::optional<node::UsedCell> used = owner_.simulation_->node(link.user).status().used;
    if (used && used->pci == pci_) named_[used->rnti] = {link.cell, link.user};
  }
}

double Priorities::CellRule::priority(const mac::PriorityRequest& request) {
  if (!named_.contains(request.rnti)) learn_names();
  const auto named = named_.find(request.rnti);
  if (named == named_.end()) return HUGE_VAL;  // It is still attaching.
  const double priority = owner_.function_({named->second.cell, named->second.user, request.subframe.sfn(),
                                            request.subframe.index(), request.uplink, request.backlog_bytes,
                                            request.efficiency, request.average_bytes, request.waited});
  if (std::isnan(priority)) throw InputError("the priority function returned NaN");
  return priority;
}

}  // namespace lte_relay::api
