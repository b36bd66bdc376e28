#include "node/recording_search.hpp"

#include <fmt/core.h>

#include "core/errors.hpp"
#include "node/cell_finder.hpp"
#include "radio/file_radio.hpp"

namespace lte_relay::node {
namespace {

// LTE's own, srsRAN's, and the round ones of other recorders.
constexpr std::array usual_rates_hz = {1.92e6,  3.84e6, 7.68e6,  15.36e6, 23.04e6, 30.72e6, 5.76e6,
                                       11.52e6, 19.2e6, 61.44e6, 2e6,     2.048e6, 2.4e6,   5e6,
                                       8e6,     10e6,   12.5e6,  20e6,    25e6,    40e6};

struct Search {
  std::optional<ue::Acquisition> found;
  double level_dbfs = -200;
  std::int64_t not_finite = 0;
};

Search search(const radio::Recording& recording, std::optional<Pci> pci, std::optional<int> most_searches = {}) {
  radio::FileRadio file(recording);
  CellFinder finder(file, {.pci = pci});
  Search result;
  for (bool running = true; running && !finder.found() && finder.searches() != most_searches;) {
    running = finder.step();
    if (finder.searches() > 0) result.level_dbfs = std::max(result.level_dbfs, finder.level_dbfs());
  }
  result.found = finder.found();
  result.not_finite = file.not_finite();
  return result;
}

std::optional<std::string> misreading(radio::Recording recording) {
  const auto first_cell = [&] { return search(recording, std::nullopt, 1).found; };
  if (const auto other = first_cell()) return fmt::format("cell {} is there", other->cell.pci.value);
  recording.swap_iq = !recording.swap_iq;
  if (const auto found = first_cell()) {
    return fmt::format("cell {} is there with I and Q swapped: {} --swap-iq", found->cell.pci.value,
                       recording.swap_iq ? "give" : "leave out");
  }
  recording.swap_iq = !recording.swap_iq;
  const double stated_hz = recording.info.sample_rate_hz;
  for (const double rate_hz : usual_rates_hz) {
    recording.info.sample_rate_hz = rate_hz;
    if (const auto found = rate_hz == stated_hz ? std::nullopt : first_cell()) {
      return fmt::format("cell {} is there if the rate is {:g} Msps, not {:g}: give --rate {:g}e6",
                         found->cell.pci.value, rate_hz / 1e6, stated_hz / 1e6, rate_hz / 1e6);
    }
  }
  return std::nullopt;
}

}  // namespace

ue::Acquisition search_recording(const radio::Recording& recording, std::optional<Pci> pci) {
  const radio::RecordingInfo& info = recording.info;
  if (!frontend::holds_band(info.sample_rate_hz, ue::search_band)) {
    throw InputError(
        fmt::format("{}: core:sample_rate is {:g} Hz, but LTE needs 1.1e6 or more; if it is wrong, give --rate",
                    recording.name, info.sample_rate_hz));
  }
  const Search result = search(recording, pci);
  if (result.found) return *result.found;

  std::optional<std::string> cause = misreading(recording);
  if (!cause && result.not_finite > 0) {
    cause =
        fmt::format("{} samples are NaN or infinite, so they may not be {}", result.not_finite, name_of(info.format));
  }
  throw JobError(fmt::format("{}: no LTE cell{} within 100 kHz of {} in {:.1f} ms; {}", recording.name,
                             pci ? fmt::format(" with PCI {} (donor.pci)", pci->value) : "",
                             info.frequency_hz ? fmt::format("{:g} MHz", *info.frequency_hz / 1e6) : "the centre",
                             1e3 * recording.duration_s(),
                             cause.value_or(fmt::format("the level there is {:.0f} dBFS", result.level_dbfs))));
}

}  // namespace lte_relay::node
