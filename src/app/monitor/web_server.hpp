// Serves a board: the page, its events and the metrics. Nothing that a client sends changes a node.
#pragma once

#include <memory>
#include <string>

#include "app/monitor/board.hpp"

namespace lte_relay::monitor {

class WebServer {
 public:
  /// `where` is a port, with "ADDRESS:" before it if that is not 127.0.0.1. Port 0 takes any free one. Throws
  /// InputError if it cannot listen there. The board outlives the server.
  WebServer(const std::string& where, Board& board);
  WebServer(const WebServer&) = delete;
  WebServer& operator=(const WebServer&) = delete;
  ~WebServer();

  [[nodiscard]] std::string url() const;

  /// From now on the board belongs to the server's thread, and gets no more nodes.
  void start();

  /// Hands what the board wants of an event to that thread. Any thread may call it.
  void note(const Event& event);
  void show_area(std::string json);

 private:
  class Service;
  std::unique_ptr<Service> service_;
};

}  // namespace lte_relay::monitor
