#include "report/log.hpp"

#include <spdlog/sinks/stdout_color_sinks.h>
#include <spdlog/spdlog.h>

#include <memory>
#include <utility>

namespace lte_relay::report {

void start_logging(Verbosity verbosity) {
  auto logger = std::make_shared<spdlog::logger>("lte-relay", std::make_shared<spdlog::sinks::stderr_color_sink_mt>());
  logger->set_pattern("%^%l%$: %v");
  logger->set_level(verbosity == Verbosity::quiet    ? spdlog::level::warn
                    : verbosity == Verbosity::normal ? spdlog::level::info
                                                     : spdlog::level::debug);
  spdlog::set_default_logger(std::move(logger));
}

std::string describe(const DeadlineReport& report) {
  std::string text = fmt::format("{} subframes", report.subframes);
  for (const auto& [name, margins] : {std::pair{"downlink", report.downlink}, {"uplink", report.uplink}}) {
    if (!margins) continue;
    text += fmt::format("; {}: {} missed, margin {:.0f} us (50%), {:.0f} (99%), {:.0f} (99.9%), {:.0f} (all)", name,
                        margins->missed, margins->p50_us, margins->p99_us, margins->p999_us, margins->least_us);
  }
  return text + fmt::format("; {} with fewer iterations, {} without data, {} skipped", report.fewer_iterations,
                            report.without_data, report.skipped);
}

void log_event(const Event& event) {
  if (const auto* found = std::get_if<CellEvent>(&event)) {
    const Cell& cell = found->cell;
    spdlog::info("found PCI {}: {}, {} PRB, {} CRS port{}, carrier {:+.0f} Hz from the centre", cell.pci.value,
                 cell.is_tdd() ? "TDD" : "FDD", cell.prb, cell.ports, cell.ports == 1 ? "" : "s", found->cfo_hz);
  } else if (const auto* change = std::get_if<StateEvent>(&event)) {
    spdlog::log(change->warning ? spdlog::level::warn : spdlog::level::info, "{:.3f} s {}: {}",
                to_seconds(change->time), change->node, change->text);
  } else if (const auto* kept = std::get_if<DeadlineEvent>(&event)) {
    const DeadlineReport& report = kept->report;
    const std::int64_t harm =
        report.downlink.value_or(Margins{}).missed + report.uplink.value_or(Margins{}).missed + report.without_data;
    spdlog::log(harm > 0 ? spdlog::level::warn : spdlog::level::debug, "{:.3f} s {}: {}", to_seconds(kept->time),
                kept->node, describe(report));
  }
}

EventSink fan_out(std::vector<EventSink> sinks) {
  std::erase_if(sinks, [](const EventSink& sink) { return !sink; });
  return [sinks = std::move(sinks)](const Event& event) {
    for (const EventSink& sink : sinks) sink(event);
  };
}

}  // namespace lte_relay::report
