#pragma once

#include "frontend/cell_rate.hpp"
#include "radio/radio.hpp"

namespace lte_relay::node {

/// Anything that has a `cell`, with that cell at the rate that suits the radio.
template <typename WithCell>
[[nodiscard]] WithCell sampled_for(const radio::Radio& radio, WithCell settings) {
  settings.cell = frontend::sampled_for(radio.sample_rate_hz(), settings.cell);
  return settings;
}

}  // namespace lte_relay::node
