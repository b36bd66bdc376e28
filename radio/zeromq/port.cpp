#include "radio/zeromq/port.hpp"

#include <fmt/format.h>

#include <cstring>

#include "core/errors.hpp"
#include "dsp/reductions.hpp"

namespace lte_relay::radio {
namespace {

constexpr double longest_ring_s = 0.05;
constexpr double longest_reply_s = 0.005;
constexpr std::int64_t longest_message = 3'072'000 * sizeof(Sample);  // The protocol's limit.
constexpr int linger_ms = 200;                                        // Lets the last reply leave.

// A message costs more than its samples do, so those that are written ahead are sent in batches. A batch leaves when it
// is `longest_batch_s` long, or when what the peer already has ends less than `least_lead_s` after our own time.
constexpr double least_lead_s = 0.0015;
constexpr double longest_batch_s = 0.0025;

// Takes the last part of a message, so that the socket is free to send whatever the peer did.
bool try_receive(zmq::socket_t& socket, zmq::message_t& message) {
  do {
    if (!socket.recv(message, zmq::recv_flags::dontwait)) return false;
  } while (message.more());
  return true;
}

zmq::pollitem_t readable(zmq::socket_t& socket) { return {socket.handle(), 0, ZMQ_POLLIN, 0}; }

}  // namespace

AddedNoise::AddedNoise(std::optional<double> level_dbfs, const std::string& name)
    : power_(level_dbfs ? std::pow(10, *level_dbfs / 10) : 0), noise_(std::hash<std::string>{}(name)) {}

void AddedNoise::add_to(std::span<Sample> samples) {
  if (power_ > 0) noise_.add(power_, samples);
}

Outlet::Outlet(zmq::context_t& context, const std::string& address, const Side& side)
    : address_(address),
      socket_(context, zmq::socket_type::rep),
      ring_(static_cast<int>(longest_ring_s * side.sample_rate_hz)),
      rate_hz_(side.sample_rate_hz),
      noise_(side.settings.zeromq.transmit_noise_dbfs, address) {
  socket_.set(zmq::sockopt::linger, linger_ms);
  socket_.set(zmq::sockopt::maxmsgsize, longest_message);
  socket_.bind(address);
}

SampleCount Outlet::due(SampleCount horizon) const {
  const SampleCount unsent = std::max(horizon, ring_.end()) - sent_;
  const bool can_wait = sent_ - horizon >= least_lead_s * rate_hz_ && unsent < longest_batch_s * rate_hz_;
  return can_wait ? 0 : std::min(unsent, static_cast<SampleCount>(longest_reply_s * rate_hz_));
}

void Outlet::serve(SampleCount horizon) {
  const SampleCount ready = due(horizon);
  if (ready <= 0) return;
  if (zmq::message_t request; !asked_) asked_ = try_receive(socket_, request);
  if (!asked_) return;
  zmq::message_t message(ready * sizeof(Sample));
  const std::span reply(message.data<Sample>(), ready);
  ring_.read(sent_, reply);
  noise_.add_to(reply);
  if (!socket_.send(message, zmq::send_flags::dontwait)) return;
  sent_ += ready;
  ring_.release(sent_);
  asked_ = false;
}

zmq::pollitem_t Outlet::poll_item() { return readable(socket_); }

Inlet::Inlet(zmq::context_t& context, const std::string& address, const Side& side)
    : address_(address),
      socket_(context, zmq::socket_type::req),
      disconnections_(context, zmq::socket_type::pair),
      ring_(static_cast<int>(longest_ring_s * side.sample_rate_hz)) {
  socket_.set(zmq::sockopt::linger, 0);
  socket_.set(zmq::sockopt::maxmsgsize, longest_message);
  const std::string monitor = fmt::format("inproc://monitor-{}", socket_.handle());
  if (zmq_socket_monitor(socket_.handle(), monitor.c_str(), ZMQ_EVENT_DISCONNECTED) != 0) throw zmq::error_t();
  disconnections_.connect(monitor);
  socket_.connect(address);
}

// The library's own thread would block on an event that nobody is there to take.
Inlet::~Inlet() {
  if (socket_.handle() != nullptr) zmq_socket_monitor(socket_.handle(), nullptr, 0);
}

std::optional<std::chrono::steady_clock::time_point> Inlet::ended_at() {
  for (zmq::message_t event; try_receive(disconnections_, event);) {
    if (!ended_at_ && received() > 0) ended_at_ = std::chrono::steady_clock::now();
  }
  return ended_at_;
}

void Inlet::fetch(SampleCount wanted) {
  while (received() < wanted && (used_ < reply_.size() || next_reply())) {
    const auto count = std::min<SampleCount>(
        {static_cast<SampleCount>((reply_.size() - used_) / sizeof(Sample)), wanted - received(), std::ssize(block_)});
    const std::span block = std::span(block_).first(count);
    std::memcpy(static_cast<void*>(block.data()), reply_.data<char>() + used_, block.size_bytes());
    used_ += block.size_bytes();
    if (!std::isfinite(dsp::energy(block))) {
      std::ranges::replace_if(block, [](Sample sample) { return !std::isfinite(std::norm(sample)); }, Sample{});
    }
    ring_.write(received(), block);
  }
}

void Inlet::ask() {
  if (asking_ || used_ < reply_.size()) return;
  asking_ = socket_.send(zmq::str_buffer("\xff"), zmq::send_flags::dontwait).has_value();
}

bool Inlet::next_reply() {
  ask();
  zmq::message_t message;
  if (!asking_ || !try_receive(socket_, message)) return false;
  if (message.size() % sizeof(Sample) != 0) {
    throw JobError(fmt::format("{} sent {} bytes, which are not pairs of 32-bit floats", address_, message.size()));
  }
  reply_ = std::move(message);
  used_ = 0;
  asking_ = false;
  ask();
  return !reply_.empty();
}

zmq::pollitem_t Inlet::poll_item() { return readable(socket_); }

}  // namespace lte_relay::radio
