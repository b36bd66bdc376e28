// Stands between a UE and an eNB that exchange samples over ZeroMQ, so that either can end and start again. While one
// is absent, the other hears zeros in real time, and what it sends is dropped. The file CLOCK holds the air time, as a
// 64-bit count of milliseconds.
//
//   zeromq-go-between RATE_HZ CLOCK UE_SENDS ENB_HEARS ENB_SENDS UE_HEARS [ENB_SENDS UE_HEARS]...
//
// It connects to the addresses where the others send, and binds those where they hear.
#include <algorithm>
#include <chrono>
#include <complex>
#include <cstdint>
#include <deque>
#include <fstream>
#include <iostream>
#include <string>
#include <thread>
#include <utility>
#include <vector>
#include <zmq.hpp>

namespace {

using namespace std::chrono_literals;

constexpr std::int64_t sample_bytes = sizeof(std::complex<float>);

/// One antenna's samples in one direction. A sample keeps its place in the stream, which is its time.
class Stream {
 public:
  Stream(zmq::context_t& context, std::string source, const std::string& sink)
      : context_(context), source_address_(std::move(source)), sink_(context, zmq::socket_type::rep) {
    sink_.bind(sink);
    open_source();
  }

  [[nodiscard]] std::int64_t position() const { return fetched_ - std::ssize(held_) / sample_bytes; }
  [[nodiscard]] bool is_asked() { return is_asked_ = is_asked_ || take(sink_); }

  /// Passes on what the source has, if the sink has asked.
  void forward() {
    if (is_asked() && held_.empty()) fetch();
    if (is_asked() && !held_.empty()) reply();
  }

  void send_zeros(std::int64_t samples) {
    held_.assign(samples * sample_bytes, 0);
    fetched_ += samples;
    reply();
  }

  /// The sink gets nothing from before this sample.
  void drop_before(std::int64_t sample) {
    first_wanted_ = sample;
    trim();
    if (fetched_ < sample) fetch();
  }

  /// The state of a socket whose peer has ended is of no use to the next peer.
  void forget_sink() {
    while (is_asked()) {
      sink_.send(zmq::message_t(), zmq::send_flags::none);
      is_asked_ = false;
    }
  }

  void open_source() {
    if (source_) zmq_socket_monitor(source_.handle(), nullptr, 0);
    source_ = zmq::socket_t(context_, zmq::socket_type::req);
    source_.set(zmq::sockopt::linger, 0);
    const std::string monitor = "inproc://" + source_address_ + std::to_string(++openings_);
    zmq_socket_monitor(source_.handle(), monitor.c_str(), ZMQ_EVENT_CONNECTED | ZMQ_EVENT_DISCONNECTED);
    events_ = zmq::socket_t(context_, zmq::socket_type::pair);
    events_.connect(monitor);
    source_.connect(source_address_);
    is_asking_ = false;
  }

  /// Whether the source has come or gone since the last call.
  [[nodiscard]] bool source_changed() { return take(events_); }

  void add_poll_items(std::vector<zmq::pollitem_t>& items) {
    if (!is_asked_) items.push_back({sink_.handle(), 0, ZMQ_POLLIN, 0});
    if (is_asking_) items.push_back({source_.handle(), 0, ZMQ_POLLIN, 0});
  }

 private:
  static bool take(zmq::socket_t& socket) {
    zmq::message_t message;
    while (socket.recv(message, zmq::recv_flags::dontwait)) {
      if (!message.more()) return true;
    }
    return false;
  }

  void fetch() {
    for (zmq::message_t message; held_.empty();) {
      if (!is_asking_) is_asking_ = source_.send(zmq::str_buffer("\xff"), zmq::send_flags::dontwait).has_value();
      if (!is_asking_ || !source_.recv(message, zmq::recv_flags::dontwait)) return;
      is_asking_ = false;
      held_.assign(message.data<char>(), message.data<char>() + message.size());
      fetched_ += std::ssize(held_) / sample_bytes;
      trim();
    }
  }

  void trim() {
    const std::int64_t bytes = (first_wanted_ - position()) * sample_bytes;
    held_.erase(held_.begin(), held_.begin() + std::clamp<std::int64_t>(bytes, 0, std::ssize(held_)));
  }

  void reply() {
    sink_.send(zmq::buffer(held_));
    held_.clear();
    is_asked_ = false;
  }

  zmq::context_t& context_;
  std::string source_address_;
  zmq::socket_t source_;
  zmq::socket_t events_;
  zmq::socket_t sink_;
  int openings_ = 0;
  bool is_asking_ = false;
  bool is_asked_ = false;
  std::vector<char> held_;
  std::int64_t fetched_ = 0;
  std::int64_t first_wanted_ = 0;
};

// Brings every antenna to the same sample, and then all of them a subframe further.
void send_silence(std::deque<Stream>& streams, std::int64_t subframe_samples) {
  std::int64_t end = 0;
  for (const Stream& stream : streams) end = std::max(end, stream.position());
  if (std::ranges::all_of(streams, [&](Stream& stream) { return stream.position() == end && stream.is_asked(); })) {
    end += subframe_samples;
    std::this_thread::sleep_for(1ms);
  }
  for (Stream& stream : streams) {
    if (stream.position() < end && stream.is_asked()) stream.send_zeros(end - stream.position());
  }
}

/// The UE or the eNB, with the streams that it sends.
struct End {
  std::string name;
  bool is_absent = false;
  bool is_connected = false;
  std::deque<Stream> streams;
};

void note_coming_and_going(End& end, End& other) {
  if (!end.streams.front().source_changed()) return;
  end.is_connected = !end.is_connected;
  end.is_absent = !end.is_connected;
  std::cout << "the " << end.name << (end.is_absent ? " is gone" : " is here") << std::endl;
  if (!end.is_absent) return;
  std::this_thread::sleep_for(100ms);  // For its last request to arrive.
  for (Stream& stream : other.streams) stream.forget_sink();
  for (Stream& stream : end.streams) stream.open_source();
}

void pass_on(End& end, End& other, std::int64_t subframe_samples) {
  if (!end.is_absent) {
    if (!other.is_absent) std::ranges::for_each(end.streams, &Stream::forward);
    return;
  }
  send_silence(end.streams, subframe_samples);
  if (other.is_absent) return;
  // Its successor's time begins where the silence ends.
  for (Stream& stream : other.streams) stream.drop_before(end.streams.front().position());
}

[[noreturn]] void run(std::int64_t subframe_samples, std::ofstream& clock, End& ue, End& enb) {
  std::vector<zmq::pollitem_t> items;
  for (std::int64_t milliseconds = -1;;) {
    note_coming_and_going(enb, ue);
    note_coming_and_going(ue, enb);
    pass_on(enb, ue, subframe_samples);
    pass_on(ue, enb, subframe_samples);
    const std::int64_t now = enb.streams.front().position() / subframe_samples;
    if (std::exchange(milliseconds, now) != now) {
      clock.seekp(0).write(reinterpret_cast<const char*>(&milliseconds), sizeof milliseconds).flush();
    }

    items.clear();
    for (End* end : {&ue, &enb}) {
      for (Stream& stream : end->streams) stream.add_poll_items(items);
    }
    zmq::poll(items, 10ms);
  }
}

}  // namespace

int main(int argc, char** argv) try {
  if (argc < 7 || argc % 2 == 0) {
    std::cerr
        << "usage: zeromq-go-between RATE_HZ CLOCK UE_SENDS ENB_HEARS ENB_SENDS UE_HEARS [ENB_SENDS UE_HEARS]...\n";
    return 2;
  }
  const std::int64_t rate_hz = std::stoll(argv[1]);
  if (rate_hz < 1000) throw std::invalid_argument("the rate is in Hz");
  std::ofstream clock(argv[2], std::ios::binary);
  if (!clock) throw std::invalid_argument("the clock's file cannot be written");
  zmq::context_t context;
  context.set(zmq::ctxopt::blocky, false);
  End ue{.name = "UE"};  // Time waits for the first one.
  End enb{.name = "eNB", .is_absent = true};
  ue.streams.emplace_back(context, argv[3], argv[4]);
  for (int i = 5; i < argc; i += 2) enb.streams.emplace_back(context, argv[i], argv[i + 1]);
  run(rate_hz / 1000, clock, ue, enb);
} catch (const std::exception& error) {
  std::cerr << "error: " << error.what() << '\n';
  return 1;
}
