// The two ends of one ZeroMQ sample stream. Neither ever blocks.
#pragma once

#include <string>
#include <vector>
#include <zmq.hpp>

#include "radio/sample_ring.hpp"

namespace lte_relay::radio {

/// Binds, and answers each request with the samples that are ready. Throws zmq::error_t for a bad address.
class Outlet {
 public:
  Outlet(zmq::context_t& context, const std::string& address, double sample_rate_hz);

  void write(SampleCount at, ConstSignalView samples) { ring_.write(at, samples); }

  /// What has not been written before `horizon` is sent as silence.
  void serve(SampleCount horizon);

  [[nodiscard]] SampleCount sent() const { return sent_; }
  [[nodiscard]] const std::string& address() const { return address_; }
  [[nodiscard]] zmq::pollitem_t poll_item();

 private:
  std::string address_;
  zmq::socket_t socket_;
  SampleRing ring_;
  std::vector<Sample> reply_;
  SampleCount sent_ = 0;
  bool asked_ = false;
};

/// Connects, and keeps a request out until it has what is wanted. A reply that is not samples throws JobError.
class Inlet {
 public:
  Inlet(zmq::context_t& context, const std::string& address, double sample_rate_hz);

  void fetch(SampleCount wanted);
  void read(SampleCount at, SignalView samples) const { ring_.read(at, samples); }

  [[nodiscard]] SampleCount received() const { return ring_.end(); }
  [[nodiscard]] const std::string& address() const { return address_; }
  [[nodiscard]] zmq::pollitem_t poll_item();

 private:
  [[nodiscard]] bool next_reply();

  std::string address_;
  zmq::socket_t socket_;
  SampleRing ring_;
  std::vector<Sample> reply_;  // It may be longer than the ring, so it moves there as it is wanted.
  std::size_t used_ = 0;
  bool asking_ = false;
};

}  // namespace lte_relay::radio
