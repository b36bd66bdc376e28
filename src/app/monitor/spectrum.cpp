#include "app/monitor/spectrum.hpp"

#include <complex>  // liquid needs it first.

#include <liquid/liquid.h>

#include "dsp/fft.hpp"

namespace lte_relay::monitor {
namespace {

spgramcf create() {
  const std::scoped_lock lock(dsp::planner_mutex());
  return spgramcf_create(Periodogram::bins, LIQUID_WINDOW_BLACKMANHARRIS, Periodogram::bins, Periodogram::bins / 4);
}

void destroy(spgramcf state) {
  const std::scoped_lock lock(dsp::planner_mutex());
  spgramcf_destroy(state);
}

}  // namespace

Periodogram::Periodogram() : state_(create(), destroy) {}

std::vector<float> Periodogram::levels_db(std::span<const Sample> samples) {
  // A window that is only partly filled would spread the band's power beyond its edges.
  std::vector<Sample> input(samples.begin(), samples.end());
  const std::size_t filling = std::min<std::size_t>(bins, input.size());
  spgramcf_write(state_.get(), input.data(), filling);
  spgramcf_clear(state_.get());
  spgramcf_write(state_.get(), input.data() + filling, input.size() - filling);
  std::vector<float> levels(bins);
  spgramcf_get_psd(state_.get(), levels.data());
  return levels;
}

}  // namespace lte_relay::monitor
