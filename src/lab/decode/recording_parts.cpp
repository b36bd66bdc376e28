#include "lab/decode/recording_parts.hpp"

#include <fmt/core.h>

#include "core/errors.hpp"

namespace lte_relay::decoding {

void for_each_cell(std::span<const radio::Recording> parts, const WantedCell& wanted, const EventSink& warnings,
                   const std::function<void(const RecordedCell&, Ticks start)>& decode) {
  Ticks start{};
  bool any = false;
  for (const radio::Recording& part : parts) {
    const auto warn = [&](std::string_view text) {
      if (warnings) warnings(StateEvent{start, "relay", "recording", text, true});
    };
    if (&part != parts.data()) warn(fmt::format("{}: begins after a gap or a change of frequency", part.name));
    for (const std::string& text : part.warnings) warn(text);
    std::optional<RecordedCell> found;
    try {
      found = find_recorded_cell(part, wanted);
    } catch (const JobError& error) {
      if (parts.size() == 1) throw;
      warn(error.what());
    }
    for (std::size_t i = part.warnings.size(); found && i < found->recording.warnings.size(); ++i) {
      warn(found->recording.warnings[i]);
    }
    if (found && !found->fits) {
      const Cell& cell = found->acquisition.cell;
      warn(fmt::format("the recording holds only the centre of this {} PRB cell; record at {:g} Msps to decode it",
                       cell.prb, cell.sample_rate_hz() / 1e6));
    }
    if (found) decode(*found, start);
    any = any || found;
    start += to_ticks(part.duration_s());
  }
  if (!any) throw JobError(fmt::format("none of the recording's {} parts holds an LTE cell", parts.size()));
}

}  // namespace lte_relay::decoding
