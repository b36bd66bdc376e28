#include "radio/soapy/streams.hpp"

#include <fmt/core.h>

#include <SoapySDR/Errors.hpp>
#include <SoapySDR/Formats.hpp>
#include <atomic>
#include <cmath>
#include <optional>
#include <uhd/exception.hpp>
#include <utility>

#include "dsp/mixer.hpp"
#include "radio/streamers.hpp"

namespace lte_relay::radio {
namespace {

constexpr double ns_per_s = 1e9;
constexpr int longest_transfer = 1 << 15;  // In samples.
constexpr int first_transfer = 64;
constexpr double start_timeout_s = 0.5;
constexpr int start_attempts = 6;

long microseconds(double seconds) { return std::lround(seconds * 1e6); }

uhd::runtime_error failure(std::string_view what, int code) {
  return uhd::runtime_error(fmt::format("SoapySDR cannot {}: {}", what, SoapySDR::errToStr(code)));
}

uhd::rx_metadata_t::error_code_t receive_error(int code) {
  switch (code) {
    case 0:
    case SOAPY_SDR_TIMEOUT:
      return uhd::rx_metadata_t::ERROR_CODE_TIMEOUT;
    case SOAPY_SDR_OVERFLOW:
      return uhd::rx_metadata_t::ERROR_CODE_OVERFLOW;
    default:
      return uhd::rx_metadata_t::ERROR_CODE_BAD_PACKET;
  }
}

}  // namespace

// A driver's stream with a buffer for one transfer. It is of floats, the one format whose full scale is the same in
// all drivers: a bladeRF's 16-bit samples end at 2048.
class SoapyStreams::Stream {
 public:
  Stream(const SoapyStreams& owner, int direction, const uhd::stream_args_t& args)
      : device(owner.device_),
        rate_hz(device->getSampleRate(direction, args.channels.at(0))),
        handle(device->setupStream(direction, SOAPY_SDR_CF32, args.channels, owner.args_)),
        samples(static_cast<int>(args.channels.size()),
                static_cast<int>(std::clamp<std::size_t>(device->getStreamMTU(handle), 1, longest_transfer))) {
    for (int channel = 0; channel < samples.channels(); ++channel) buffers.push_back(samples[channel].data());
  }
  Stream(const Stream&) = delete;
  Stream& operator=(const Stream&) = delete;

  ~Stream() {
    try {
      if (is_active) device->deactivateStream(handle);
      device->closeStream(handle);
    } catch (const std::exception&) {
      return;  // The device is gone, and its stream with it.
    }
  }

  void activate() {
    if (const int code = device->activateStream(handle); code != 0) throw failure("start a stream", code);
    is_active = true;
  }

  std::shared_ptr<SoapySDR::Device> device;
  double rate_hz;
  SoapySDR::Stream* handle;
  Signal samples;
  std::vector<void*> buffers;
  bool is_active = false;
};

class SoapyStreams::Receiver final : public ReceiveStreamer {
 public:
  Receiver(const SoapyStreams& owner, const uhd::stream_args_t& args) : stream_(owner, SOAPY_SDR_RX, args) {}

  [[nodiscard]] std::size_t get_num_channels() const override { return stream_.buffers.size(); }
  [[nodiscard]] std::size_t get_max_num_samps() const override { return stream_.samples.length(); }
  [[nodiscard]] bool is_active() const { return stream_.is_active; }
  [[nodiscard]] bool has_timestamps() const { return has_timestamps_; }
  [[nodiscard]] uhd::time_spec_t time() const { return uhd::time_spec_t::from_ticks(end_, stream_.rate_hz); }

  void activate() { stream_.activate(); }

  void read_first_samples() {
    int code = 0;
    for (int attempt = 0; attempt < start_attempts && code <= 0; ++attempt)
      code = read(first_transfer, start_timeout_s);
    if (code <= 0) throw failure("receive", code == 0 ? SOAPY_SDR_TIMEOUT : code);
  }

  void issue_stream_cmd(const uhd::stream_cmd_t& command) override {
    next_.reset();
    if (command.stream_mode == uhd::stream_cmd_t::STREAM_MODE_STOP_CONTINUOUS) return;
    next_ = command.stream_now ? end_.load() : command.time_spec.to_ticks(stream_.rate_hz);
  }

  // Gives samples of one transfer, so that their one timestamp holds for all of them.
  std::size_t recv(const buffs_type& buffers, std::size_t most, uhd::rx_metadata_t& metadata, double timeout_s,
                   bool /*one_packet*/) override {
    metadata.reset();
    if (!next_ || most == 0) return fail(SOAPY_SDR_TIMEOUT, metadata);
    while (end_ <= *next_) {
      const int code = read(*next_ - end_ + static_cast<SampleCount>(most), timeout_s);
      if (code <= 0) return fail(code, metadata);
    }
    if (begin_ > *next_) {  // A LimeSDR shows a loss by its timestamps alone.
      next_ = begin_;
      if (!loss_is_reported_) return fail(SOAPY_SDR_OVERFLOW, metadata);
    }
    loss_is_reported_ = false;

    const std::size_t length = std::min<std::size_t>(most, end_ - *next_);
    for (int channel = 0; channel < stream_.samples.channels(); ++channel) {
      dsp::mix_out(stream_.samples[channel].subspan(*next_ - begin_, length), {},
                   {static_cast<dsp::PackedSample*>(buffers[channel]), length});
    }
    metadata.has_time_spec = true;
    metadata.time_spec = uhd::time_spec_t::from_ticks(*next_, stream_.rate_hz);
    *next_ += static_cast<SampleCount>(length);
    return length;
  }

 private:
  std::size_t fail(int code, uhd::rx_metadata_t& metadata) {
    metadata.error_code = receive_error(code);
    loss_is_reported_ = loss_is_reported_ || code == SOAPY_SDR_OVERFLOW;
    return 0;
  }

  // Returns the number of samples, or SoapySDR's code for an error.
  int read(SampleCount most, double timeout_s) {
    int flags = 0;
    long long time_ns = 0;
    const int length = stream_.device->readStream(stream_.handle, stream_.buffers.data(),
                                                  std::min<SampleCount>(most, stream_.samples.length()), flags, time_ns,
                                                  microseconds(timeout_s));
    if (length <= 0) return length;
    const bool is_stamped = (flags & SOAPY_SDR_HAS_TIME) != 0;
    has_timestamps_ = has_timestamps_ || is_stamped;
    begin_ = is_stamped ? uhd::time_spec_t::from_ticks(time_ns, ns_per_s).to_ticks(stream_.rate_hz) : end_.load();
    end_ = begin_ + length;
    return length;
  }

  Stream stream_;
  SampleCount begin_ = 0;  // The samples in the stream's buffer, by the device's count.
  std::atomic<SampleCount> end_ = 0;
  std::optional<SampleCount> next_;  // The first that is still to be given. None while stopped.
  bool has_timestamps_ = false;
  bool loss_is_reported_ = false;
};

class SoapyStreams::Transmitter final : public TransmitStreamer {
 public:
  Transmitter(const SoapyStreams& owner, const uhd::stream_args_t& args) : stream_(owner, SOAPY_SDR_TX, args) {}

  [[nodiscard]] std::size_t get_num_channels() const override { return stream_.buffers.size(); }
  [[nodiscard]] std::size_t get_max_num_samps() const override { return stream_.samples.length(); }

  void activate() { stream_.activate(); }

  // Takes one transfer at most. The caller sends the rest with a time of its own.
  std::size_t send(const buffs_type& buffers, std::size_t count, const uhd::tx_metadata_t& metadata,
                   double timeout_s) override {
    const std::size_t length = std::min(count, get_max_num_samps());
    for (int channel = 0; channel < stream_.samples.channels(); ++channel) {
      dsp::mix_in({static_cast<const dsp::PackedSample*>(buffers[channel]), length}, {}, {.gain = below_full_scale},
                  stream_.samples[channel].first(length));
    }
    int flags = (metadata.has_time_spec ? SOAPY_SDR_HAS_TIME : 0) |
                (metadata.end_of_burst && length == count ? SOAPY_SDR_END_BURST : 0);
    const int code = stream_.device->writeStream(stream_.handle, stream_.buffers.data(), length, flags,
                                                 metadata.time_spec.to_ticks(ns_per_s), microseconds(timeout_s));
    if (code == SOAPY_SDR_TIME_ERROR) {  // A bladeRF says so at once, where a USRP reports it later.
      late_ = metadata.time_spec;
      return length;
    }
    if (code < 0 && code != SOAPY_SDR_TIMEOUT) throw failure("transmit", code);
    return std::max(code, 0);
  }

  bool recv_async_msg(uhd::async_metadata_t& report, double timeout_s) override {
    using Report = uhd::async_metadata_t;
    report.channel = 0;
    if (late_) {
      report.has_time_spec = true;
      report.time_spec = *std::exchange(late_, std::nullopt);
      report.event_code = Report::EVENT_CODE_TIME_ERROR;
      return true;
    }
    std::size_t channels = 0;
    int flags = 0;
    long long time_ns = 0;
    const int code =
        stream_.device->readStreamStatus(stream_.handle, channels, flags, time_ns, microseconds(timeout_s));
    if (code == SOAPY_SDR_TIMEOUT || code == SOAPY_SDR_NOT_SUPPORTED) return false;
    if (code == SOAPY_SDR_STREAM_ERROR) throw failure("transmit", code);
    report.has_time_spec = (flags & SOAPY_SDR_HAS_TIME) != 0;
    report.time_spec = uhd::time_spec_t::from_ticks(time_ns, ns_per_s);
    report.event_code = code == SOAPY_SDR_TIME_ERROR ? Report::EVENT_CODE_TIME_ERROR : Report::EVENT_CODE_UNDERFLOW;
    if (code == 0) report.event_code = Report::EVENT_CODE_BURST_ACK;
    return true;
  }

 private:
  // A bladeRF's driver does not saturate, and 1 would wrap in its 12 bits.
  static constexpr float below_full_scale = 2047.0F / 2048;

  Stream stream_;
  std::optional<uhd::time_spec_t> late_;
};

SoapyStreams::SoapyStreams(std::shared_ptr<SoapySDR::Device> device, SoapySDR::Kwargs args)
    : device_(std::move(device)), args_(std::move(args)) {
  // With two channels a bladeRF would otherwise stamp every transfer with the time 0.
  if (device_->getDriverKey() == "bladeRF") args_.try_emplace("meta", "meta");
}

uhd::rx_streamer::sptr SoapyStreams::open_receiver(const uhd::stream_args_t& args) {
  auto receiver = std::make_shared<Receiver>(*this, args);
  receiver_ = receiver;
  return receiver;
}

uhd::tx_streamer::sptr SoapyStreams::open_transmitter(const uhd::stream_args_t& args) {
  auto transmitter = std::make_shared<Transmitter>(*this, args);
  transmitter_ = transmitter;
  return transmitter;
}

uhd::time_spec_t SoapyStreams::time() {
  const std::shared_ptr<Receiver> receiver = receiver_.lock();
  if (!receiver) return 0.0;
  if (!receiver->is_active()) {
    const std::shared_ptr<Transmitter> transmitter = transmitter_.lock();
    receiver->activate();
    if (transmitter) transmitter->activate();
    receiver->read_first_samples();
    if (transmitter && !receiver->has_timestamps()) {
      throw uhd::runtime_error("its samples carry no timestamps, so it cannot keep LTE's timing");
    }
  }
  return receiver->time();
}

}  // namespace lte_relay::radio
