#include "tools/watchers.hpp"

#include <spdlog/spdlog.h>

#include <csignal>
#include <cstring>
#include <iostream>

#include "app/monitor/status.hpp"
#include "app/report/json_events.hpp"
#include "app/report/log.hpp"
#include "app/runtime/interrupt.hpp"
#include "core/errors.hpp"

namespace lte_relay::tools {
namespace {

void flush_events(std::ostream& out) {
  if (!out.flush()) throw JobError("cannot write the events");
}

// Scripts wait for changes of state and for the deadlines, so those are not left in the buffer.
EventSink prompt_json_lines(std::ostream& out) {
  return [&out, write = report::json_lines(out)](const Event& event) {
    write(event);
    if (std::holds_alternative<StateEvent>(event) || std::holds_alternative<DeadlineEvent>(event)) flush_events(out);
  };
}

}  // namespace

template <typename Write>
void Watchers::Output::attempt(const Write& write) try {
  if (failure.empty()) write();
} catch (const JobError&) {
  const int cause = errno;
  failure = fmt::format("{} is incomplete: {}", name, std::strerror(cause));
  if (runtime::output_closed()) return;  // That stops the run, which then finishes its other files.
  spdlog::warn("{}; the run goes on without it", failure);
}

std::vector<Option> watching_options() {
  return {{"--web", "PORT", "Serve the live page and /metrics on this port of 127.0.0.1, or on ADDRESS:PORT"},
          {"--events", "FILE", "Write events to this file as JSON lines; - is standard output"},
          {"--pcap", "FILE", "Write the MAC PDUs to this file, for Wireshark"},
          {"--control", "SOCKET", "Accept changes from `lte-relay control` on a socket at this path"},
          overwrite_option()};
}

Watchers::Watchers(const Arguments& arguments, const std::string& title) : board_(title, {}) {
  arguments.check_apart({"--events", "--pcap"});
  const bool to_output = arguments.text("--events") == "-";
  const std::optional<std::string> events = to_output ? std::nullopt : arguments.output("--events");
  const std::optional<std::string> pcap = arguments.output("--pcap");
  if (const auto where = arguments.text("--web")) server_.emplace(*where, board_);

  if (events) event_file_.open(*events);
  if (!event_file_) throw InputError(fmt::format("--events: {} cannot be written: {}", *events, std::strerror(errno)));
  std::ignore = std::signal(SIGXFSZ, SIG_IGN);  // A limit on the size of files then fails a write, as a full disk does.
  if (events || to_output) {
    event_output_.name = "--events " + events.value_or("-");
    json_ = [this, write = prompt_json_lines(to_output ? std::cout : event_file_)](const Event& event) {
      event_output_.attempt([&] { write(event); });
    };
  }
  if (!pcap) return;
  pcap_output_.name = "--pcap " + *pcap;
  pcap_output_.attempt([&] { pcap_.emplace(*pcap); });
}

Watchers::~Watchers() { monitor::end_status(); }

EventSink Watchers::events() {
  return report::fan_out({report::log_event, link_events(true),
                          server_ ? EventSink([this](const Event& event) { server_->note(event); }) : EventSink()});
}

EventSink Watchers::link_events(bool with_pdus) {
  if (!pcap_ || !with_pdus) return json_;
  return report::fan_out({json_, [this](const Event& event) { pcap_output_.attempt([&] { pcap_->write(event); }); }});
}

node::Probe* Watchers::probe(const std::string& name, monitor::NodeKind kind) {
  return server_ ? &board_.watch(name, kind) : nullptr;
}

void Watchers::start() {
  if (!server_) return;
  server_->start();
  spdlog::info("the page is at {}", server_->url());
}

void Watchers::finish() {
  monitor::end_status();
  if (pcap_) pcap_output_.attempt([&] { pcap_->flush(); });
  if (event_file_.is_open()) event_output_.attempt([&] { flush_events(event_file_); });
}

void Watchers::check_complete() const {
  for (const Output* output : {&event_output_, &pcap_output_}) {
    if (!output->failure.empty()) throw JobError(output->failure);
  }
}

}  // namespace lte_relay::tools
