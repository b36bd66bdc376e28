#include "lab/decode/recording_search.hpp"

#include <fmt/core.h>

#include "core/errors.hpp"
#include "node/cell_finder.hpp"
#include "radio/sigmf/file_radio.hpp"
#include "radio/sigmf/format_guess.hpp"

namespace lte_relay::decoding {
namespace {

// LTE's own, srsRAN's, and the round ones of other recorders.
constexpr std::array usual_rates_hz = {1.92e6,  3.84e6, 7.68e6,  15.36e6, 23.04e6, 30.72e6, 5.76e6,
                                       11.52e6, 19.2e6, 61.44e6, 2e6,     2.048e6, 2.4e6,   5e6,
                                       8e6,     10e6,   12.5e6,  20e6,    25e6,    40e6};

constexpr std::size_t most_formats_tried = 4;
constexpr double clearer_db = 2;  // By more than two estimates of one SNR differ.

// A sweep of the band ends here, which keeps it to a few seconds.
constexpr double farthest_offset_hz = 31e6;

struct Search {
  std::optional<ue::Acquisition> found;
  double level_dbfs = -200;
  std::int64_t not_finite = 0;
};

Search search(const radio::Recording& recording, const ue::SearchOptions& options, node::SearchWindow window,
              std::optional<int> most_searches = {}, const std::function<void()>& poll = {}) {
  radio::FileRadio file(recording);
  node::CellFinder finder(file, options, window);
  Search result;
  for (bool running = true; running && !finder.found() && finder.searches() != most_searches;) {
    if (poll) poll();
    running = finder.step();
    if (finder.searches() > 0) result.level_dbfs = std::max(result.level_dbfs, finder.level_dbfs());
  }
  result.found = finder.found();
  result.not_finite = file.not_finite();
  return result;
}

std::optional<ue::Acquisition> first_cell(const radio::Recording& recording, double offset_hz) {
  return search(recording, {.fallback_offset_hz = recording_search_range_hz}, {offset_hz}, 1).found;
}

// The bytes suggest a few types, and the one that shows the clearest cell is taken.
std::optional<std::string> better_format(const radio::Recording& recording, double offset_hz, double least_snr_db) {
  std::vector<radio::SampleFormat> formats = radio::likelier_formats(recording);
  formats.resize(std::min(formats.size(), most_formats_tried));
  std::optional<std::string> advice;
  for (const radio::SampleFormat format : formats) {
    const auto found = first_cell(radio::read_as(recording, format), offset_hz);
    if (!found || found->snr_db < least_snr_db) continue;
    least_snr_db = found->snr_db + clearer_db;
    advice = fmt::format("cell {0} has an SNR of {1:.0f} dB if the samples are {2}, not {3}: give --format {2}",
                         found->cell.pci.value, found->snr_db, name_of(format), name_of(recording.info.format));
  }
  return advice;
}

std::optional<std::string> swapped_iq(radio::Recording recording, double offset_hz) {
  recording.swap_iq = !recording.swap_iq;
  const auto found = first_cell(recording, offset_hz);
  if (!found) return std::nullopt;
  return fmt::format("cell {} is there with I and Q swapped: {} --swap-iq", found->cell.pci.value,
                     recording.swap_iq ? "give" : "leave out");
}

std::optional<std::string> other_rate(radio::Recording recording, double offset_hz) {
  const double stated_hz = recording.info.sample_rate_hz;
  for (const double rate_hz : usual_rates_hz) {
    if (rate_hz == stated_hz) continue;
    recording.info.sample_rate_hz = rate_hz;
    if (const auto found = search(recording, {}, {offset_hz}, 1).found) {
      return fmt::format("cell {} is there if the rate is {:g} Msps, not {:g}: give --rate {:g}e6",
                         found->cell.pci.value, rate_hz / 1e6, stated_hz / 1e6, rate_hz / 1e6);
    }
  }
  return std::nullopt;
}

// The strongest, as a receiver's images of a cell decode too.
std::optional<std::string> other_offset(const radio::Recording& recording, const WantedCell& wanted) {
  constexpr double step_hz = 2 * recording_search_range_hz;
  const int steps =
      static_cast<int>(std::min((recording.info.sample_rate_hz - step_hz) / 2, farthest_offset_hz) / step_hz);
  const ue::SearchOptions options{.pci = wanted.pci, .max_offset_hz = recording_search_range_hz};
  std::optional<ue::Acquisition> best;
  for (int step = -steps; step <= steps; ++step) {
    const auto found = search(recording, options, {step * step_hz, node::shortest_search_window}, 1, wanted.poll).found;
    if (found && (!best || found->power_db > best->power_db)) best = found;
  }
  if (!best) return std::nullopt;
  const double mhz = std::round(best->cfo_hz / 1e3) / 1e3;
  return fmt::format("cell {} lies {:g} MHz {} the centre: give --offset {:g}e6", best->cell.pci.value, std::abs(mhz),
                     mhz < 0 ? "below" : "above", mhz);
}

// The type comes before the rate, as floats that are read as pairs of integers show their cell at twice its rate.
std::optional<std::string> misreading(const radio::Recording& recording, const WantedCell& wanted) {
  if (const auto other = wanted.pci ? first_cell(recording, wanted.offset_hz) : std::nullopt) {
    return fmt::format("cell {} is there", other->cell.pci.value);
  }
  if (auto advice = better_format(recording, wanted.offset_hz, -HUGE_VAL)) return advice;
  if (auto advice = swapped_iq(recording, wanted.offset_hz)) return advice;
  if (auto advice = other_rate(recording, wanted.offset_hz)) return advice;
  return other_offset(recording, wanted);
}

std::string place_of(const radio::RecordingInfo& info, double offset_hz) {
  if (info.frequency_hz) return fmt::format("{:g} MHz", (*info.frequency_hz + offset_hz) / 1e6);
  return offset_hz == 0 ? "the centre" : fmt::format("{:+g} MHz from the centre", offset_hz / 1e6);
}

}  // namespace

ue::Acquisition search_recording(const radio::Recording& recording, const WantedCell& wanted) {
  const radio::RecordingInfo& info = recording.info;
  if (!frontend::holds_band(info.sample_rate_hz, ue::search_band)) {
    throw InputError(
        fmt::format("{}: core:sample_rate is {:g} Hz, but LTE needs 1.1e6 or more; if it is wrong, give --rate",
                    recording.name, info.sample_rate_hz));
  }
  if (std::abs(wanted.offset_hz) >= info.sample_rate_hz / 2) {
    throw InputError(
        fmt::format("--offset: {:g} MHz is outside {}, which reaches {:g} MHz to either side of its centre",
                    wanted.offset_hz / 1e6, recording.name, info.sample_rate_hz / 2e6));
  }
  const Search result = search(recording, {.pci = wanted.pci, .fallback_offset_hz = recording_search_range_hz},
                               {wanted.offset_hz}, {}, wanted.poll);
  if (result.found) return *result.found;

  std::optional<std::string> cause = misreading(recording, wanted);
  if (!cause && result.not_finite > 0) {
    cause =
        fmt::format("{} samples are NaN or infinite, so they may not be {}", result.not_finite, name_of(info.format));
  }
  throw JobError(fmt::format("{}: no LTE cell{} within {:g} kHz of {} in {:.1f} ms; {}", recording.name,
                             wanted.pci ? fmt::format(" with PCI {} (donor.pci)", wanted.pci->value) : "",
                             recording_search_range_hz / 1e3, place_of(info, wanted.offset_hz),
                             1e3 * recording.duration_s(),
                             cause.value_or(fmt::format("the level there is {:.0f} dBFS", result.level_dbfs))));
}

std::optional<std::string> distorting_format(const radio::Recording& recording, const WantedCell& wanted,
                                             const ue::Acquisition& found) {
  return better_format(recording, wanted.offset_hz, found.snr_db + clearer_db);
}

}  // namespace lte_relay::decoding
