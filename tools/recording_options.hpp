// How a user says what a file of raw samples holds.
#pragma once

#include "radio/sigmf/recording.hpp"
#include "tools/command.hpp"

namespace lte_relay::tools {

/// --format, --rate, --channels and --swap-iq.
[[nodiscard]] std::vector<Option> hint_options();
[[nodiscard]] radio::RecordingHints hints_of(const Arguments& arguments);

/// That of --format, if it is given.
[[nodiscard]] std::optional<radio::SampleFormat> sample_format_of(const Arguments& arguments);

}  // namespace lte_relay::tools
