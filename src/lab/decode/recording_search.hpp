// Cell search in a recording, and what is wrong with one that shows no cell.
#pragma once

#include <functional>
#include <optional>
#include <string>

#include "l1/ue/acquisition.hpp"
#include "radio/sigmf/recording.hpp"

namespace lte_relay::decoding {

/// Which cell of a recording to decode.
struct WantedCell {
  std::optional<Pci> pci;      ///< Otherwise the strongest.
  double offset_hz = 0;        ///< About where it lies above the recording's centre.
  std::function<void()> poll;  ///< Called throughout a long search, which it may end by throwing.
};

/// How far from `offset_hz` a cell is found.
inline constexpr double recording_search_range_hz = 250e3;

/// The wanted cell in the first 20 ms that hold it. If there is none it throws JobError, which names the cause if that
/// is a wrong sample type, swapped I and Q, a wrong rate, a cell elsewhere in the band, or samples that are not
/// numbers.
[[nodiscard]] ue::Acquisition search_recording(const radio::Recording& recording, const WantedCell& wanted);

/// Some wrong sample types only distort the signal. Names the right one if the cell that was found is clearer with it.
[[nodiscard]] std::optional<std::string> distorting_format(const radio::Recording& recording, const WantedCell& wanted,
                                                           const ue::Acquisition& found);

}  // namespace lte_relay::decoding
