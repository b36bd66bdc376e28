#include "lab/network/interferer.hpp"

#include <numbers>

#include "frontend/transmit_stream.hpp"

namespace lte_relay::sim {

Interferer::Interferer(radio::Radio& radio, const Cell& cell, Direction direction, double load, Subframe first,
                       std::uint64_t seed)
    : radio_(radio),
      cell_(cell),
      load_(load),
      first_(first),
      random_(seed),
      grid_(cell, radio.transmit_channels()),
      modulator_(cell),
      samples_(radio.transmit_channels(), cell.samples_per_subframe()) {
  if (direction == Direction::downlink) crs_.emplace(cell);
}

void Interferer::send_until(double time_s) {
  for (; static_cast<double>(sent_) < 1e3 * time_s; ++sent_) {
    const Subframe subframe = first_ + sent_;
    const int uplink_symbols = cell_.has_uplink(subframe) ? cell_.symbols_per_subframe() : 0;
    fill(subframe, crs_ ? cell_.downlink_symbols(subframe) : uplink_symbols);
    modulator_.modulate(grid_, samples_.view());
    for (int port = 0; port < samples_.channels(); ++port) {
      for (Sample& sample : samples_[port]) sample *= frontend::transmit_scale;
    }
    radio_.transmit(sent_ * samples_.length(), samples_.view());
  }
}

void Interferer::fill(Subframe subframe, int symbols) {
  constexpr float level = 1 / std::numbers::sqrt2_v<float>;
  const phy::RePattern reserved = crs_ ? phy::crs_pattern(cell_, {0, symbols}) : phy::RePattern{};
  grid_.clear();
  for (int prb = 0; prb < cell_.prb; ++prb) {
    if (std::ldexp(static_cast<double>(random_() >> 11), -53) >= load_) continue;
    for (int port = 0; port < grid_.planes(); ++port) {
      for (int l = 0; l < symbols; ++l) {
        const std::span<Sample> res = grid_.symbol(port, l).subspan(prb * subcarriers_per_prb, subcarriers_per_prb);
        std::uint64_t bits = random_();
        for (int k = 0; k < subcarriers_per_prb; ++k, bits >>= 2) {
          if (!reserved.contains(k, l)) res[k] = {(bits & 1) != 0 ? level : -level, (bits & 2) != 0 ? level : -level};
        }
      }
    }
  }
  if (crs_) crs_->put(subframe, {0, symbols}, grid_);
}

}  // namespace lte_relay::sim
