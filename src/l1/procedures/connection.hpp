// Everything that both ends must agree on for one RNTI.
#pragma once

#include <optional>

#include "core/types.hpp"
#include "l1/procedures/link_config.hpp"
#include "l1/un/config.hpp"

namespace lte_relay::procedures {

struct Connection {
  Rnti rnti;
  LinkConfig link;
  std::optional<un::UnConfig> un;  ///< Absent for an ordinary UE on the PDCCH.
  bool operator==(const Connection&) const = default;
};

}  // namespace lte_relay::procedures
