// Events for people: log lines on standard error.
#pragma once

#include <string>
#include <vector>

#include "core/events.hpp"

namespace lte_relay::report {

enum class Verbosity { quiet, normal, verbose };

/// Sends spdlog's default logger to standard error. `quiet` keeps only warnings and errors.
void start_logging(Verbosity verbosity);

/// Whether the log goes to a terminal, and shows more than warnings.
[[nodiscard]] bool logs_to_terminal();

/// Keeps these lines below the log on that terminal, in place of the last ones.
void set_footer(std::string lines);

/// One line on the margins, and on what was missed and shed.
[[nodiscard]] std::string describe(const DeadlineReport& report);

/// Logs a found cell, each change of state and the deadlines, and ignores the other events. Serves as an EventSink.
void log_event(const Event& event);

/// One sink that feeds each of `sinks` that is not empty, in order.
[[nodiscard]] EventSink fan_out(std::vector<EventSink> sinks);

}  // namespace lte_relay::report
