// The sample streams of a SoapySDR device, as the streamers of libuhd.
#pragma once

#include <SoapySDR/Device.hpp>
#include <memory>
#include <uhd/stream.hpp>

namespace lte_relay::radio {

/// One stream each way, which start together and then run until they are closed.
///
/// The drivers differ in what a timed start does, and a LimeSDR has no time until it streams. So the device's time is
/// that of its newest sample, and a timed start only discards what comes before. Without timestamps, samples are
/// counted.
class SoapyStreams {
 public:
  /// Each driver takes from `args` the stream arguments that it knows.
  SoapyStreams(std::shared_ptr<SoapySDR::Device> device, SoapySDR::Kwargs args);

  /// Both take and give sc16.
  [[nodiscard]] uhd::rx_streamer::sptr open_receiver(const uhd::stream_args_t& args);
  [[nodiscard]] uhd::tx_streamer::sptr open_transmitter(const uhd::stream_args_t& args);

  /// The first call starts the streams that are open. Throws uhd::runtime_error if they do not start.
  [[nodiscard]] uhd::time_spec_t time();

 private:
  class Stream;
  class Receiver;
  class Transmitter;

  std::shared_ptr<SoapySDR::Device> device_;
  SoapySDR::Kwargs args_;
  std::weak_ptr<Receiver> receiver_;
  std::weak_ptr<Transmitter> transmitter_;
};

}  // namespace lte_relay::radio
