// Where the events and the state of running nodes go, by the options that `run`, `donor`, `ue` and `sim` share.
#pragma once

#include <fstream>
#include <optional>

#include "app/monitor/web_server.hpp"
#include "app/report/pcap.hpp"
#include "tools/command.hpp"

namespace lte_relay::tools {

/// --events, --pcap, --web, --control and --overwrite.
[[nodiscard]] std::vector<Option> watching_options();

class Watchers {
 public:
  /// Opens the files and the port, or throws InputError before it has changed any file.
  Watchers(const Arguments& arguments, const std::string& title);
  Watchers(const Watchers&) = delete;
  Watchers& operator=(const Watchers&) = delete;
  ~Watchers();

  /// For a node's own events, and for those of its link. The second is empty if no file wants them.
  [[nodiscard]] EventSink events();
  [[nodiscard]] EventSink link_events(bool with_pdus);

  /// Null if there is no page. Every node is given one before start().
  [[nodiscard]] node::Probe* probe(const std::string& name, monitor::NodeKind kind);
  void start();

  /// Puts a simulated layout on the page, which must exist.
  void show_area(std::string json) { server_->show_area(std::move(json)); }

  /// Writes what is left, once the nodes have stopped.
  void finish();

  /// Throws JobError if a file could not be written whole. Call it last, so that no result is lost with the file.
  void check_complete() const;

 private:
  /// A file that is given up when a write fails, as on a full disk, while the nodes run on.
  struct Output {
    std::string name;
    std::string failure;

    template <typename Write>
    void attempt(const Write& write);
  };

  Output event_output_;
  Output pcap_output_;
  monitor::Board board_;
  std::optional<monitor::WebServer> server_;
  std::ofstream event_file_;
  EventSink json_;
  std::optional<report::Pcap> pcap_;
};

}  // namespace lte_relay::tools
