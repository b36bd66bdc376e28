#pragma once

#include <functional>

#include "core/signal.hpp"

namespace lte_relay::phy {

/// Gives `length` samples of each antenna, from sample `first` of a subframe on. They hold until the next call. A
/// receiver that asks for a symbol at a time finds it in the cache, and what it does not ask for is never made.
using SampleReader = std::function<ConstSignalView(int first, int length)>;

/// For samples that are all there. The view must outlive the reader.
[[nodiscard]] inline SampleReader reader_of(const ConstSignalView& samples) {
  return [&samples](int first, int length) { return samples.slice(first, length); };
}

}  // namespace lte_relay::phy
