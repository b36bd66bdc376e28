#include "app/runtime/event_dispatcher.hpp"

#include <cstring>

namespace lte_relay::runtime {
namespace {

constexpr std::chrono::milliseconds event_pause{5};

// A message is this, followed by what each of the event's views shows.
struct Envelope {
  bool of_link = false;
  Event event;
};
static_assert(std::is_trivially_copyable_v<Envelope>);

std::tuple<> views_of(CellEvent& /*event*/) { return {}; }
std::tuple<> views_of(MeasurementEvent& /*event*/) { return {}; }
std::tuple<> views_of(PhichEvent& /*event*/) { return {}; }
std::tuple<> views_of(PrachEvent& /*event*/) { return {}; }
auto views_of(DciEvent& event) { return std::tie(event.format, event.bits); }
auto views_of(PdschEvent& event) { return std::tie(event.data); }
auto views_of(PucchEvent& event) { return std::tie(event.format, event.bits, event.report); }
auto views_of(PuschEvent& event) { return std::tie(event.ack); }
auto views_of(PduEvent& event) { return std::tie(event.data); }
auto views_of(StateEvent& event) { return std::tie(event.node, event.state, event.text); }
auto views_of(DeadlineEvent& event) { return std::tie(event.node); }
auto views_of(SystemInformationEvent& event) { return std::tie(event.kind, event.message); }

template <typename Visit>
void for_each_view(Event& event, Visit visit) {
  std::visit([&](auto& known) { std::apply([&](auto&... view) { (visit(view), ...); }, views_of(known)); }, event);
}

}  // namespace

EventDispatcher::EventDispatcher(Listeners listeners, int capacity_bytes)
    : listeners_(std::move(listeners)),
      events_(capacity_bytes),
      room_(MessageQueue::max_message_bytes),
      chore_(event_pause, [this] { deliver(); }) {}

Listeners EventDispatcher::queueing_listeners() {
  Listeners queued;
  if (listeners_.events) queued.events = [this](const Event& event) { post(false, event); };
  if (listeners_.link_events) queued.link_events = [this](const Event& event) { post(true, event); };
  if (listeners_.each_second) {
    queued.each_second = [this](double air_time_s, const node::NodeStatus& status) {
      progress_.push({air_time_s, status});
    };
  }
  return queued;
}

std::int64_t EventDispatcher::finish() {
  chore_.finish();
  return dropped_;
}

void EventDispatcher::post(bool of_link, const Event& event) {
  chore_.check();
  Envelope envelope{of_link, event};
  BoundedVector<std::span<const Byte>, 4> parts;
  parts.emplace_back(reinterpret_cast<const Byte*>(&envelope), sizeof envelope);
  for_each_view(envelope.event, [&](auto view) {
    static_assert(sizeof view[0] == 1);
    parts.emplace_back(reinterpret_cast<const Byte*>(view.data()), view.size());
  });
  if (!events_.push(as_span(parts))) ++dropped_;
}

void EventDispatcher::deliver() {
  while (const auto message = events_.pop(room_)) {
    Envelope envelope;
    std::memcpy(static_cast<void*>(&envelope), message->data(), sizeof envelope);
    const Byte* next = message->data() + sizeof envelope;
    for_each_view(envelope.event, [&]<typename View>(View& view) {
      view = {reinterpret_cast<typename View::const_pointer>(next), view.size()};
      next += view.size();
    });
    (envelope.of_link ? listeners_.link_events : listeners_.events)(envelope.event);
  }
  progress_.consume_all([this](const Progress& each) { listeners_.each_second(each.air_time_s, each.status); });
}

}  // namespace lte_relay::runtime
