// What a configuration means for decoding a recording.
#pragma once

#include <optional>

#include "app/config/configuration.hpp"
#include "lab/decode/decoder.hpp"

namespace lte_relay::config {

/// The cell to look for, if the file names one. Throws InputError if no cell could suit the file.
[[nodiscard]] std::optional<Pci> wanted_pci(const Configuration& configuration);

/// Follows the first relay's backhaul in the cell that was found. Reports each key that the cell contradicts.
[[nodiscard]] decoding::DecodeSettings decode_settings(const Configuration& configuration,
                                                       const decoding::RecordedCell& found, const EventSink& warnings);

}  // namespace lte_relay::config
