#include "app/checkup/scan.hpp"

#include <spdlog/spdlog.h>

#include "app/checkup/cell_band.hpp"
#include "frontend/cell_rate.hpp"
#include "l1/ue/cell_search.hpp"
#include "radio/bands.hpp"

namespace lte_relay::checkup {
namespace {

using radio::channel_raster_hz;

// A search lies midway between two points of the raster, and so covers both with 50 kHz to spare.
constexpr double search_step_hz = 2 * channel_raster_hz;

// A USRP's filters leave this much of its rate flat.
constexpr double usable_share = 0.8;

int searches_per_tuning(double rate_hz) {
  const double room_hz = usable_share * rate_hz - frontend::passband_hz(ue::search_band);
  return 1 + std::max(0, static_cast<int>(room_hz / search_step_hz));
}

void add_cell(Scan& result, ScannedCell cell) {
  const bool known = std::ranges::any_of(result.cells, [&](const ScannedCell& other) {
    return other.found.cell.pci == cell.found.cell.pci && other.frequency_hz == cell.frequency_hz;
  });
  if (known) return;
  spdlog::info("found cell {} at {:.1f} MHz", cell.found.cell.pci.value, cell.frequency_hz / 1e6);
  result.cells.push_back(cell);
}

}  // namespace

Scan scan(const radio::Radios& radios, const std::function<void(double hz)>& tune, double from_hz, double to_hz,
          const std::stop_token& stop) {
  const double rate_hz = radios.front()->sample_rate_hz();
  const double first_hz = (std::round(from_hz / channel_raster_hz) + 0.5) * channel_raster_hz;
  const int searches = 1 + static_cast<int>((to_hz - first_hz + channel_raster_hz) / search_step_hz);
  Listener listener(radios);
  Scan result;
  try {
    for (int done = 0; done < searches;) {
      const int count = std::min(searches - done, searches_per_tuning(rate_hz));
      const double centre_hz = first_hz + (done + (count - 1) / 2.0) * search_step_hz;
      tune(centre_hz);
      const Signal heard = listener.capture(0);
      const Level level = level_of(heard.view());
      spdlog::debug("{:.2f} MHz: {:.0f} dBFS", centre_hz / 1e6, level.mean_dbfs);
      if (done == 0 || level.peak_dbfs > result.loudest.peak_dbfs) {
        result.loudest = level;
        result.loudest_hz = centre_hz;
      }
      for (const int end = done + count; done < end; ++done) {
        if (stop.stop_requested()) throw Stopped();
        for (ue::Acquisition found : cells_in(heard.view(), rate_hz, first_hz + done * search_step_hz - centre_hz)) {
          const double hz = std::round((centre_hz + found.cfo_hz) / channel_raster_hz) * channel_raster_hz;
          found.cfo_hz += centre_hz - hz;
          add_cell(result, {hz, found});
        }
      }
    }
    for (ScannedCell& cell : result.cells) {
      tune(cell.frequency_hz);
      cell.broadcast_band = read_broadcast_band(listener, cell.found.cell);
    }
  } catch (const Stopped&) {
    result.complete = false;
  }
  std::ranges::stable_sort(result.cells, {}, &ScannedCell::frequency_hz);
  return result;
}

}  // namespace lte_relay::checkup
