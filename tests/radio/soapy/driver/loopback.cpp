// A driver for SoapySDR, "loopback", with the awkward habits of the LimeSDR's and the bladeRF's drivers together.
//
// Its time moves only when it is read, so tests repeat. Each channel hears what it sends. Its arguments:
//   listens=1    it has no transmitter and no timestamps, and only the rates of an RTL-SDR
//   hears=FILE   its first channel also hears these floats in a loop, while it is tuned within 1 MHz of 2680 MHz
//   sends=FILE   what its first channel has sent is written there at the end
//   gap_at=N     it loses 500 samples from that one on, and reports nothing
#include <SoapySDR/Device.hpp>
#include <SoapySDR/Formats.hpp>
#include <SoapySDR/Registry.hpp>
#include <SoapySDR/Time.hpp>
#include <algorithm>
#include <array>
#include <complex>
#include <fstream>
#include <numbers>
#include <stdexcept>

namespace {

using Sample = std::complex<float>;
using SoapySDR::Kwargs;
using SoapySDR::Stream;

constexpr std::size_t transfer = 340;
constexpr long long gap_length = 500;
constexpr double heard_carrier_hz = 2680e6;

class Loopback final : public SoapySDR::Device {
 public:
  explicit Loopback(Kwargs args)
      : listens_(args.contains("listens")),
        sends_(args["sends"]),
        gap_at_(args.contains("gap_at") ? std::stoll(args["gap_at"]) : -1) {
    std::ifstream file(args["hears"], std::ios::binary);
    for (Sample sample; file.read(reinterpret_cast<char*>(&sample), sizeof sample);) heard_.push_back(sample);
  }
  ~Loopback() override {
    std::ofstream(sends_, std::ios::binary)
        .write(reinterpret_cast<const char*>(sent_[0].data()), static_cast<long>(sent_[0].size() * sizeof(Sample)));
  }

  std::string getDriverKey() const override { return "bladeRF"; }
  std::string getHardwareKey() const override { return "Loopback"; }
  size_t getNumChannels(int way) const override { return listens_ ? way == SOAPY_SDR_RX : 2; }
  bool hasHardwareTime(const std::string& /*what*/) const override { return !listens_; }

  // This tells the program that time waits for it, as it does on a virtual USRP in lock-step.
  std::vector<std::string> listSensors() const override { return {"slowdown"}; }
  std::string readSensor(const std::string& /*name*/) const override { return "0"; }

  SoapySDR::RangeList getSampleRateRange(int /*way*/, size_t /*channel*/) const override {
    return listens_ ? SoapySDR::RangeList{{900001, 3.2e6}, {225001, 300e3}} : SoapySDR::RangeList{{100e3, 61.44e6}};
  }
  void setSampleRate(int /*way*/, size_t /*channel*/, double hz) override { rate_hz_ = hz; }
  double getSampleRate(int /*way*/, size_t /*channel*/) const override { return rate_hz_; }

  SoapySDR::RangeList getFrequencyRange(int /*way*/, size_t /*channel*/) const override { return {{30e6, 3.8e9}}; }
  void setFrequency(int way, size_t /*channel*/, double hz, const Kwargs& /*args*/) override { hz_.at(way) = hz; }
  double getFrequency(int way, size_t /*channel*/) const override { return hz_.at(way); }

  SoapySDR::Range getGainRange(int /*way*/, size_t /*channel*/) const override { return {-12, 61}; }
  void setGain(int way, size_t /*channel*/, double db) override { gain_db_.at(way) = db; }
  double getGain(int way, size_t /*channel*/) const override { return gain_db_.at(way); }
  std::vector<std::string> listAntennas(int /*way*/, size_t /*channel*/) const override { return {"LNAH", "LNAW"}; }

  Stream* setupStream(int way, const std::string& format, const std::vector<size_t>& channels,
                      const Kwargs& args) override {
    if (format != SOAPY_SDR_CF32) throw std::runtime_error("its other formats have a scale of their own");
    if (!ways_.at(way).channels.empty()) throw std::runtime_error("it has one stream each way");
    ways_.at(way).channels = channels;
    stamps_zero_ = channels.size() > 1 && !args.contains("meta");
    return reinterpret_cast<Stream*>(&ways_.at(way));
  }
  void closeStream(Stream* stream) override { way_of(stream) = {}; }
  size_t getStreamMTU(Stream* /*stream*/) const override { return transfer; }

  int activateStream(Stream* stream, int flags, long long /*time_ns*/, size_t /*count*/) override {
    way_of(stream).is_active = flags == 0;
    return flags == 0 ? 0 : SOAPY_SDR_NOT_SUPPORTED;
  }

  // What was still to be sent is lost.
  int deactivateStream(Stream* stream, int /*flags*/, long long /*time_ns*/) override {
    way_of(stream).is_active = false;
    for (std::vector<Sample>& sent : sent_) sent.resize(std::min<std::size_t>(sent.size(), now_));
    return 0;
  }

  int readStream(Stream* stream, void* const* buffers, size_t count, int& flags, long long& time_ns,
                 long /*timeout_us*/) override {
    const Way& way = way_of(stream);
    if (!way.is_active) return SOAPY_SDR_TIMEOUT;
    if (now_ == gap_at_) now_ += gap_length;
    count = std::min({count, transfer, now_ < gap_at_ ? static_cast<std::size_t>(gap_at_ - now_) : transfer});
    for (std::size_t i = 0; i < way.channels.size(); ++i) {
      for (std::size_t n = 0; n < count; ++n)
        static_cast<Sample*>(buffers[i])[n] = sample_at(way.channels[i], now_ + n);
    }
    flags = listens_ ? 0 : SOAPY_SDR_HAS_TIME;
    time_ns = stamps_zero_ || listens_ ? 0 : SoapySDR::ticksToTimeNs(now_, rate_hz_);
    now_ += static_cast<long long>(count);
    return static_cast<int>(count);
  }

  int writeStream(Stream* stream, const void* const* buffers, size_t count, int& flags, long long time_ns,
                  long /*timeout_us*/) override {
    const Way& way = way_of(stream);
    if (!way.is_active || (flags & SOAPY_SDR_HAS_TIME) == 0) return SOAPY_SDR_STREAM_ERROR;
    const long long at = SoapySDR::timeNsToTicks(time_ns, rate_hz_);
    if (at < now_) return SOAPY_SDR_TIME_ERROR;
    count = std::min(count, transfer);
    for (std::size_t i = 0; i < way.channels.size(); ++i) {
      std::vector<Sample>& sent = sent_.at(way.channels[i]);
      sent.resize(std::max<std::size_t>(sent.size(), at + count));
      std::transform(static_cast<const Sample*>(buffers[i]), static_cast<const Sample*>(buffers[i]) + count,
                     sent.begin() + at,
                     [](Sample sample) { return Sample(wrapped(sample.real()), wrapped(sample.imag())); });
    }
    return static_cast<int>(count);
  }

 private:
  struct Way {
    std::vector<size_t> channels;
    bool is_active = false;
  };

  static Way& way_of(Stream* stream) { return *reinterpret_cast<Way*>(stream); }
  static float wrapped(float value) { return value >= 1 ? value - 2 : value; }

  [[nodiscard]] Sample sample_at(std::size_t channel, std::size_t count) const {
    const Sample own = count < sent_.at(channel).size() ? sent_.at(channel)[count] : Sample();
    const double offset_hz = heard_carrier_hz - hz_[SOAPY_SDR_RX];
    if (channel > 0 || heard_.empty() || std::abs(offset_hz) > 1e6) return own;
    const double phase = 2 * std::numbers::pi * offset_hz / rate_hz_ * static_cast<double>(count);
    return own + heard_[count % heard_.size()] * Sample(std::polar(1.0, phase));
  }

  bool listens_;
  std::string sends_;
  long long gap_at_;
  std::vector<Sample> heard_;
  std::array<std::vector<Sample>, 2> sent_;
  std::array<Way, 2> ways_;
  std::array<double, 2> hz_{};
  std::array<double, 2> gain_db_{};
  double rate_hz_ = 1e6;
  long long now_ = 0;
  bool stamps_zero_ = false;
};

// NOLINTNEXTLINE(bugprone-throwing-static-initialization): a SoapySDR module registers itself as it is loaded.
const SoapySDR::Registry registry(
    "loopback", [](const Kwargs& args) { return SoapySDR::KwargsList{args}; },
    [](const Kwargs& args) -> SoapySDR::Device* { return new Loopback(args); }, SOAPY_SDR_ABI_VERSION);

}  // namespace
