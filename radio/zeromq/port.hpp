// The two ends of one ZeroMQ sample stream. Neither ever blocks.
#pragma once

#include <chrono>
#include <optional>
#include <string>
#include <vector>
#include <zmq.hpp>

#include "lab/channel/noise.hpp"
#include "radio/sample_ring.hpp"
#include "radio/side.hpp"

namespace lte_relay::radio {

/// White noise of a level, or none. The name seeds it.
class AddedNoise {
 public:
  AddedNoise(std::optional<double> level_dbfs, const std::string& name);
  void add_to(std::span<Sample> samples);

 private:
  double power_;
  channel::Noise noise_;
};

/// Binds, and answers each request with the samples that are ready. Throws zmq::error_t for a bad address.
class Outlet {
 public:
  Outlet(zmq::context_t& context, const std::string& address, const Side& side);

  void write(SampleCount at, std::span<const Sample> samples) { ring_.write(at, samples); }

  /// What has not been written before `horizon` is sent as silence.
  void serve(SampleCount horizon);

  /// How many samples serve() sends if the peer has asked.
  [[nodiscard]] SampleCount due(SampleCount horizon) const;

  [[nodiscard]] SampleCount sent() const { return sent_; }
  [[nodiscard]] const std::string& address() const { return address_; }
  [[nodiscard]] zmq::pollitem_t poll_item();

 private:
  std::string address_;
  zmq::socket_t socket_;
  SampleRing ring_;
  double rate_hz_;
  AddedNoise noise_;
  SampleCount sent_ = 0;
  bool asked_ = false;
};

/// Connects, and keeps a request out until it has what is wanted. A reply that is not samples throws JobError.
class Inlet {
 public:
  Inlet(zmq::context_t& context, const std::string& address, const Side& side);
  Inlet(Inlet&&) = default;
  ~Inlet();

  void fetch(SampleCount wanted);

  /// Requests the next samples before they are wanted, unless some are left.
  void ask();

  void read(SampleCount at, std::span<Sample> samples) const { ring_.read(at, samples); }

  /// The samples before this one will not be read.
  void release(SampleCount before) { ring_.release(before); }

  /// When this first saw that the peer had closed its end. One that comes back counts from 0 again, and is no use.
  [[nodiscard]] std::optional<std::chrono::steady_clock::time_point> ended_at();

  [[nodiscard]] SampleCount received() const { return ring_.end(); }
  [[nodiscard]] const std::string& address() const { return address_; }
  [[nodiscard]] zmq::pollitem_t poll_item();

 private:
  [[nodiscard]] bool next_reply();

  std::string address_;
  zmq::socket_t socket_;
  zmq::socket_t disconnections_;
  std::optional<std::chrono::steady_clock::time_point> ended_at_;
  SampleRing ring_;
  zmq::message_t reply_;  // It may be longer than the ring, so it moves there as it is wanted.
  std::size_t used_ = 0;  // Bytes.
  std::vector<Sample> block_ = std::vector<Sample>(2048);  // On that way, as a message may not be aligned.
  bool asking_ = false;
};

}  // namespace lte_relay::radio
