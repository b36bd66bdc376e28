#include "tools/recording_options.hpp"

#include <fmt/core.h>

#include "core/errors.hpp"
#include "core/in_quotes.hpp"

namespace lte_relay::tools {

std::vector<Option> hint_options() {
  return {{"--format", "TYPE", "The format of raw samples: a complex SigMF datatype, such as cf32 or ci16"},
          {"--rate", "HZ", "The sample rate of raw samples; it also overrides the metadata"},
          {"--channels", "N", "How many antennas are interleaved in raw samples; it also overrides the metadata"},
          {"--swap-iq", "", "Exchange I and Q"}};
}

std::optional<radio::SampleFormat> sample_format_of(const Arguments& arguments) {
  const std::optional<std::string> name = arguments.text("--format");
  if (!name) return std::nullopt;
  if (const auto format = radio::sample_format_named(*name)) return format;
  throw InputError(fmt::format("--format: {} will not do; give {}", in_quotes(*name), radio::sample_format_names));
}

radio::RecordingHints hints_of(const Arguments& arguments) {
  return {.format = sample_format_of(arguments),
          .sample_rate_hz = arguments.number("--rate", 1e3, 1e9),
          .channels = arguments.integer("--channels", 1, max_antennas),
          .swap_iq = arguments.has("--swap-iq")};
}

}  // namespace lte_relay::tools
