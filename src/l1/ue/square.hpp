// For the loops that keep a variance and are given a deviation.
#pragma once

namespace lte_relay::ue {

constexpr double square(double x) { return x * x; }

}  // namespace lte_relay::ue
