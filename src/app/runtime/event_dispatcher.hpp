// Takes a node's events and status off its thread.
#pragma once

#include <boost/lockfree/spsc_queue.hpp>
#include <vector>

#include "app/runtime/polling_thread.hpp"
#include "core/message_queue.hpp"
#include "node/node.hpp"

namespace lte_relay::runtime {

/// Those who are told what a node does, and may take their time over it.
struct Listeners {
  EventSink events;
  EventSink link_events;
  std::function<void(double air_time_s, const node::NodeStatus&)> each_second;
};

/// Calls the listeners on a thread of its own, with the events in their order.
class EventDispatcher {
 public:
  /// The default holds 400 ms of the events of a 20 MHz relay at full load.
  explicit EventDispatcher(Listeners listeners, int capacity_bytes = 16 << 20);

  /// For one thread to call in their place. These never wait or allocate: what finds no room is dropped and counted.
  /// What a listener has thrown, they throw.
  [[nodiscard]] Listeners queueing_listeners();

  /// Delivers what is left, and returns how many events were dropped.
  std::int64_t finish();

 private:
  struct Progress {
    double air_time_s = 0;
    node::NodeStatus status;
  };

  void post(bool of_link, const Event& event);
  void deliver();

  Listeners listeners_;
  MessageQueue events_;
  boost::lockfree::spsc_queue<Progress> progress_{4};
  std::vector<Byte> room_;
  std::int64_t dropped_ = 0;
  PollingThread chore_;
};

}  // namespace lte_relay::runtime
