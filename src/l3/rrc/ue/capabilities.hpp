// What we tell an eNB that we can do (TS 36.331 5.6.3).
#pragma once

#include <vector>

#include "core/types.hpp"

namespace lte_relay::rrc {

/// The highest category up to `wanted` that this many receive antennas can serve (TS 36.306 Table 4.1-1). With one
/// antenna it is that of two, as only category 1 has a single layer, and our reports then ask for rank 1.
[[nodiscard]] int usable_category(int wanted, int antennas);

/// A UE-EUTRA-Capability that names one band, the serving cell's.
[[nodiscard]] std::vector<Byte> encode_capabilities(int category, int band);

}  // namespace lte_relay::rrc
