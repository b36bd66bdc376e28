#include "node/cell_finder.hpp"

#include <algorithm>
#include <utility>

#include "dsp/reductions.hpp"

namespace lte_relay::node {
namespace {

constexpr int step_length = ue::search_band.samples_per_subframe();

Ticks present(const radio::Radio& radio) { return to_ticks(static_cast<double>(radio.now()) / radio.sample_rate_hz()); }

}  // namespace

CellFinder::CellFinder(radio::Radio& radio, ue::SearchOptions options, SearchWindow window)
    : radio_(radio),
      options_(std::move(options)),
      centre_hz_(window.centre_hz),
      stream_(radio, ue::search_band, nullptr, window.centre_hz),
      window_(stream_.channels(), window.subframes * step_length),
      next_(stream_.nearest_sample(present(radio))) {}

bool CellFinder::step() {
  found_.reset();
  const SignalView samples = window_.view().slice(filled_, step_length);
  const bool running = stream_.read(next_, samples);
  latest_samples_ = samples[0];
  filled_ += step_length;
  next_ += subframe_duration;
  if (filled_ == window_.length() || !running) search();
  return running;
}

void CellFinder::search() {
  const ConstSignalView samples = window_.view().slice(0, filled_);
  level_dbfs_ = 10 * std::log10(std::max<double>(dsp::energy(samples[0]) / filled_, 1e-20));
  if (const auto cells = ue::search_cells(samples, options_); !cells.empty()) {
    found_ = cells.front();
    found_->arrival += next_ - filled_ * ue::search_band.sample_period();
    found_->cfo_hz += centre_hz_;
  }
  ++searches_;
  filled_ = 0;
  next_ = std::max(next_, stream_.nearest_sample(present(radio_)));
}

}  // namespace lte_relay::node
