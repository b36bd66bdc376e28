// Stands between a UE and an eNB that exchange samples over ZeroMQ, so that the eNB can end and start again. While it
// is absent, the UE hears zeros in real time, and what the UE sends is dropped. Prints a line for each second of air
// time.
//
//   zeromq-go-between RATE_HZ UE_SENDS ENB_HEARS ENB_SENDS UE_HEARS [ENB_SENDS UE_HEARS]...
//
// It connects to the addresses where the others send, and binds those where they hear.
#include <algorithm>
#include <chrono>
#include <complex>
#include <cstdint>
#include <deque>
#include <iostream>
#include <string>
#include <thread>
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
void send_silence(std::deque<Stream>& downlinks, std::int64_t subframe_samples) {
  std::int64_t end = 0;
  for (const Stream& stream : downlinks) end = std::max(end, stream.position());
  if (std::ranges::all_of(downlinks, [&](Stream& stream) { return stream.position() == end && stream.is_asked(); })) {
    end += subframe_samples;
    std::this_thread::sleep_for(1ms);
  }
  for (Stream& stream : downlinks) {
    if (stream.position() < end && stream.is_asked()) stream.send_zeros(end - stream.position());
  }
}

[[noreturn]] void run(std::int64_t rate_hz, Stream& uplink, std::deque<Stream>& downlinks) {
  bool has_enb = false;
  std::vector<zmq::pollitem_t> items;
  for (std::int64_t seconds = 0;;) {
    if (downlinks.front().source_changed()) {
      has_enb = !has_enb;
      std::cout << (has_enb ? "the eNB is here" : "the eNB is gone") << std::endl;
      if (!has_enb) {
        std::this_thread::sleep_for(100ms);  // For its last request to arrive.
        uplink.forget_sink();
        for (Stream& stream : downlinks) stream.open_source();
      }
    }
    if (has_enb) {
      for (Stream& stream : downlinks) stream.forward();
      uplink.forward();
    } else {
      send_silence(downlinks, rate_hz / 1000);
      uplink.drop_before(downlinks.front().position());  // Where the next eNB's time begins.
    }
    while (downlinks.front().position() >= (seconds + 1) * rate_hz)
      std::cout << "air: " << ++seconds << " s" << std::endl;

    items.clear();
    uplink.add_poll_items(items);
    for (Stream& stream : downlinks) stream.add_poll_items(items);
    zmq::poll(items, 10ms);
  }
}

}  // namespace

int main(int argc, char** argv) try {
  if (argc < 6 || argc % 2 != 0) {
    std::cerr << "usage: zeromq-go-between RATE_HZ UE_SENDS ENB_HEARS ENB_SENDS UE_HEARS [ENB_SENDS UE_HEARS]...\n";
    return 2;
  }
  const std::int64_t rate_hz = std::stoll(argv[1]);
  if (rate_hz < 1000) throw std::invalid_argument("the rate is in Hz");
  zmq::context_t context;
  context.set(zmq::ctxopt::blocky, false);
  Stream uplink(context, argv[2], argv[3]);
  std::deque<Stream> downlinks;
  for (int i = 4; i < argc; i += 2) downlinks.emplace_back(context, argv[i], argv[i + 1]);
  run(rate_hz, uplink, downlinks);
} catch (const std::exception& error) {
  std::cerr << "error: " << error.what() << '\n';
  return 1;
}
