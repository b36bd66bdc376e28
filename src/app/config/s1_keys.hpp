// The keys of each cell's S1, and of the core.
#pragma once

#include "app/config/section.hpp"
#include "settings/s1.hpp"

namespace lte_relay::config {

void donor_s1_keys(const Section& s, S1Settings& s1);
void access_s1_keys(const Section& s, S1Settings& s1);
void core_keys(const Section& s, CoreSettings& core);

/// The QCIs of TS 23.203 Table 6.1.7 that have no guaranteed rate, as a default bearer's must.
inline constexpr Integer default_bearer_qci{5, 9};
inline constexpr Integer subscriber_count{1, 10'000};

}  // namespace lte_relay::config
