// How the VRBs of an R-PDCCH set are mapped, by the allocation that names them (TS 36.216 7.4.1).
#pragma once

#include "l1/procedures/allocation.hpp"
#include "l1/un/config.hpp"

namespace lte_relay::un {

[[nodiscard]] constexpr VrbMapping mapping_of(const procedures::Allocation& allocation) {
  using Type = procedures::AllocationType;
  return allocation.type == Type::distributed_gap1   ? VrbMapping::distributed_gap1
         : allocation.type == Type::distributed_gap2 ? VrbMapping::distributed_gap2
                                                     : VrbMapping::localized;
}

}  // namespace lte_relay::un
