// What carries events and packets between a node's thread and the others.
#include "app/runtime/event_dispatcher.hpp"

#include <gtest/gtest.h>

#include <latch>

#include "app/runtime/queued_packet_end.hpp"
#include "core/errors.hpp"

namespace lte_relay::runtime {
namespace {

using Bytes = std::vector<Byte>;

TEST(ThreadsCourier, EventsOutliveTheirViewsAndKeepTheirOrder) {
  std::vector<std::string> seen;
  std::thread::id listener;
  EventDispatcher dispatcher(
      {.events =
           [&](const Event& event) {
             const auto& state = std::get<StateEvent>(event);
             seen.push_back(std::string(state.node).append(state.state).append(state.text));
             listener = std::this_thread::get_id();
           },
       .link_events =
           [&](const Event& event) {
             const auto& block = std::get<PdschEvent>(event);
             seen.emplace_back(block.data.begin(), block.data.end());
           },
       .each_second = [&](double /*air_time_s*/, const node::NodeStatus& status) { seen.emplace_back(status.state); }});
  const Listeners queued = dispatcher.queueing_listeners();
  std::string text = "found";
  Bytes data = {'a', 'b'};
  queued.events(StateEvent{.node = "relay:", .state = "reading:", .text = text});
  queued.link_events(PdschEvent{.data = data});
  text = "wiped";
  data[0] = 'x';
  queued.events(StateEvent{.text = text});
  EXPECT_EQ(dispatcher.finish(), 0);
  EXPECT_EQ(seen, (std::vector<std::string>{"relay:reading:found", "ab", "wiped"}));
  EXPECT_NE(listener, std::this_thread::get_id());
}

TEST(ThreadsCourier, AStuckListenerCostsEventsButNoTime) {
  std::latch unstuck(1);
  int delivered = 0;
  int seconds = 0;
  EventDispatcher dispatcher(
      {.events =
           [&](const Event& /*event*/) {
             unstuck.wait();
             ++delivered;
           },
       .each_second = [&](double air_time_s,
                          const node::NodeStatus& /*status*/) { seconds += static_cast<int>(air_time_s); }},
      4096);
  const Listeners queued = dispatcher.queueing_listeners();
  for (int i = 0; i < 1000; ++i) queued.events(MeasurementEvent{});
  queued.each_second(7, {});
  unstuck.count_down();
  const std::int64_t dropped = dispatcher.finish();
  EXPECT_GT(dropped, 900);
  EXPECT_EQ(delivered + dropped, 1000);
  EXPECT_EQ(seconds, 7);
}

TEST(ThreadsCourier, AListenersErrorReachesTheNode) {
  EventDispatcher dispatcher({.events = [](const Event& /*event*/) { throw JobError("cannot write the events"); }});
  dispatcher.queueing_listeners().events(MeasurementEvent{});
  EXPECT_THROW(dispatcher.finish(), JobError);
  EXPECT_THROW(dispatcher.queueing_listeners().events(MeasurementEvent{}), JobError);
}

// Offers again what it was given, as a host does with pings.
struct Echo final : upper::PacketEnd {
  void poll(Ticks /*now*/, upper::PacketInlet& inlet) override {
    for (const Bytes& packet : std::exchange(waiting, {})) inlet.offer(packet);
  }
  void deliver(std::span<const Byte> packet) override {
    waiting.emplace_back(packet.begin(), packet.end());
    thread = std::this_thread::get_id();
  }
  std::vector<Bytes> waiting;
  std::thread::id thread;
};

struct Inlet final : upper::PacketInlet {
  [[nodiscard]] std::span<const Address> destinations() const override { return {}; }
  [[nodiscard]] bool has_room(Address /*destination*/) const override { return true; }
  [[nodiscard]] double queue_level(Address /*destination*/) const override { return 0; }
  void offer(std::span<const Byte> packet) override { packets.emplace_back(packet.begin(), packet.end()); }
  std::vector<Bytes> packets;
};

TEST(ThreadsQueuedPacketEnd, PacketsCrossBothWaysOnAnotherThread) {
  Echo device;
  Inlet inlet;
  QueuedPacketEnd end(device);
  std::vector<Bytes> sent;
  for (int i = 0; i < 100; ++i) {
    end.deliver(sent.emplace_back(20 * (i + 1), i));
    end.poll({}, inlet);
  }
  end.finish();
  end.poll({}, inlet);
  EXPECT_EQ(inlet.packets, sent);
  EXPECT_EQ(end.dropped_packets(), 0);
  EXPECT_NE(device.thread, std::this_thread::get_id());
}

}  // namespace
}  // namespace lte_relay::runtime
