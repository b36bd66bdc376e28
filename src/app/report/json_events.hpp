// Events for programs: one JSON object a line.
#pragma once

#include <iosfwd>
#include <string>

#include "core/events.hpp"

namespace lte_relay::report {

/// The event as one JSON object, without a newline.
[[nodiscard]] std::string to_json(const Event& event);
[[nodiscard]] std::string to_json(const DeadlineReport& report);

/// Writes a line to `out`, which must outlive the sink, for every event but the PDUs, which belong in a pcap.
/// The sink throws JobError if it cannot write.
[[nodiscard]] EventSink json_lines(std::ostream& out);

}  // namespace lte_relay::report
