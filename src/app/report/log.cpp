#include "app/report/log.hpp"

#include <spdlog/sinks/ansicolor_sink.h>
#include <spdlog/sinks/base_sink.h>
#include <spdlog/spdlog.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <memory>
#include <mutex>
#include <utility>

namespace lte_relay::report {
namespace {

// Standard error, with a footer that each new line pushes down.
class FooterSink final : public spdlog::sinks::base_sink<std::mutex> {
 public:
  FooterSink() { lines_.set_pattern("%^%l%$: %v"); }

  void set_footer(std::string lines) {
    winsize window{};
    ioctl(STDERR_FILENO, TIOCGWINSZ, &window);
    while (window.ws_row > 1 && std::ranges::count(lines, '\n') >= window.ws_row) {
      lines.erase(lines.rfind('\n', lines.size() - 2) + 1);
    }
    const std::scoped_lock lock(mutex_);
    erase_footer();
    footer_ = std::move(lines);
    draw_footer();
  }

 private:
  void sink_it_(const spdlog::details::log_msg& message) override {
    erase_footer();
    lines_.log(message);
    draw_footer();
  }

  void flush_() override { lines_.flush(); }

  void erase_footer() const {
    if (!footer_.empty())
      std::fputs(fmt::format("\r\x1b[{}A\x1b[J", std::ranges::count(footer_, '\n')).c_str(), stderr);
  }

  // Without wrapping, so that each line takes one row.
  void draw_footer() const {
    if (!footer_.empty()) std::fputs(fmt::format("\x1b[?7l{}\x1b[?7h", footer_).c_str(), stderr);
  }

  spdlog::sinks::ansicolor_stderr_sink_st lines_;
  std::string footer_;
};

}  // namespace

bool logs_to_terminal() {
  const char* kind = std::getenv("TERM");
  const bool has_cursor = kind != nullptr && std::string_view(kind) != "dumb";
  return has_cursor && isatty(STDERR_FILENO) != 0 && spdlog::should_log(spdlog::level::info);
}

void set_footer(std::string lines) {
  if (const auto sink = std::dynamic_pointer_cast<FooterSink>(spdlog::default_logger()->sinks().front())) {
    sink->set_footer(std::move(lines));
  }
}

void start_logging(Verbosity verbosity) {
  auto logger = std::make_shared<spdlog::logger>("lte-relay", std::make_shared<FooterSink>());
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
  return text + fmt::format("; {} with less data, {} with fewer iterations, {} without data, {} skipped",
                            report.less_data, report.fewer_iterations, report.without_data, report.skipped);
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
    const std::int64_t harm = report.downlink.value_or(Margins{}).missed + report.uplink.value_or(Margins{}).missed +
                              report.less_data + report.without_data;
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
