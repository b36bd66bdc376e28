// What a well-formed DCI may ask for that we lack.
#pragma once

#include <optional>
#include <string_view>

#include "l1/procedures/dci.hpp"

namespace lte_relay::procedures {

enum class Unsupported {
  multi_cluster_pusch,  ///< The grant cannot be used.
  pmi_confirmation,     ///< Of a PMI that was never reported. The PDSCH cannot be read.
  aperiodic_srs,        ///< The rest of the DCI holds.
};
inline constexpr int unsupported_kinds = 3;

/// As far as the DCI alone shows it.
[[nodiscard]] std::optional<Unsupported> unsupported_in(const Dci& dci);

/// A sentence for the log.
[[nodiscard]] std::string_view describe(Unsupported feature);

}  // namespace lte_relay::procedures
