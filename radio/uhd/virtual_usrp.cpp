#include "radio/uhd/virtual_usrp.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <charconv>
#include <filesystem>
#include <map>
#include <mutex>
#include <optional>
#include <uhd/device.hpp>
#include <uhd/exception.hpp>
#include <uhd/types/ranges.hpp>
#include <uhd/types/sensors.hpp>
#include <uhd/usrp/mboard_eeprom.hpp>
#include <uhd/usrp/subdev_spec.hpp>

#include "core/errors.hpp"
#include "radio/uhd/virtual_streams.hpp"

namespace lte_relay::radio {
namespace {

using Strings = std::vector<std::string>;

const std::string board = "/mboards/0/";

// How much air time passes each time the PPS is polled. Nothing else would move the clock before streaming starts.
constexpr double pps_poll_s = 0.1;

double number(const uhd::device_addr_t& args, const std::string& key, double fallback, double lowest, double highest) {
  if (!args.has_key(key)) return fallback;
  const std::string& text = args[key];
  double value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc{} || end != text.data() + text.size() || !(lowest <= value && value <= highest)) {
    throw InputError(
        fmt::format("the device argument {}={} must be a number from {} to {}", key, text, lowest, highest));
  }
  return value;
}

std::string word(const uhd::device_addr_t& args, const std::string& key, const char* usual, const char* other) {
  std::string value = args.get(key, usual);
  if (value != usual && value != other) {
    throw InputError(fmt::format("the device argument {}={} must be {} or {}", key, value, usual, other));
  }
  return value;
}

// The devices of a process at one position are one node, and share its seat.
std::shared_ptr<SharedAir> join_air(const uhd::device_addr_t& args) {
  static std::mutex mutex;
  static std::map<std::pair<std::string, int>, std::weak_ptr<SharedAir>> seats;
  const std::string path =
      args.get("air", std::filesystem::temp_directory_path() / fmt::format("lte-relay-air-{}", geteuid()));
  const auto position = static_cast<int>(number(args, "position", 0, -100, 100));
  const std::lock_guard lock(mutex);
  std::shared_ptr<SharedAir> air = seats[{path, position}].lock();
  if (!air) seats[{path, position}] = air = std::make_shared<SharedAir>(path, position);
  return air;
}

class VirtualUsrp final : public uhd::device {
 public:
  explicit VirtualUsrp(const uhd::device_addr_t& args)
      : b210_(word(args, "model", "ideal", "b210") == "b210"),
        references_(word(args, "references", "present", "absent") == "present"),
        master_clock_hz_(number(args, "master_clock_rate", b210_ ? 30.72e6 : 184.32e6, 1e6, 250e6)) {
    hardware_->loss_db = number(args, "loss_db", 50, 0, 200);
    hardware_->isolation_db = number(args, "isolation_db", 20, 0, 200);
    hardware_->noise_dbfs = number(args, "noise_dbfs", -105, -200, 0);
    hardware_->carrier_scale = 1 + 1e-6 * number(args, "carrier_error_ppm", 0, -100, 100);
    hardware_->seed = std::hash<std::string>{}(args.get("serial", "") + "/" + args.get("position", ""));
    hardware_->air = join_air(args);
    hardware_->clock_offset_s = 1 + hardware_->seed % 100'000 * 1e-3;  // No two devices are switched on together.

    _type = USRP;
    _tree = uhd::property_tree::make();
    _tree->create<std::string>("/name").set("Virtual USRP");
    add_motherboard(args.get("serial", "virtual"));
    add_time();
    add_direction("rx", hardware_->receive, {"RX2", "TX/RX"});
    add_direction("tx", hardware_->transmit, {"TX/RX"});
  }

  uhd::rx_streamer::sptr get_rx_stream(const uhd::stream_args_t& args) override {
    return make_virtual_receiver(hardware_, channels_of(args));
  }
  uhd::tx_streamer::sptr get_tx_stream(const uhd::stream_args_t& args) override {
    return make_virtual_transmitter(hardware_, channels_of(args));
  }
  bool recv_async_msg(uhd::async_metadata_t& /*message*/, double /*timeout_s*/) override { return false; }

 private:
  using Chains = std::array<VirtualHardware::Chain, VirtualHardware::max_channels>;

  [[nodiscard]] int channel_count() const { return b210_ ? 2 : VirtualHardware::max_channels; }

  [[nodiscard]] std::vector<std::size_t> channels_of(const uhd::stream_args_t& args) const {
    if (args.cpu_format != "fc32") throw uhd::value_error("the virtual USRP streams only fc32");
    for (const std::size_t channel : args.channels) {
      if (channel >= channel_count()) throw uhd::index_error("the virtual USRP has no such channel");
    }
    return args.channels.empty() ? std::vector<std::size_t>{0} : args.channels;
  }

  void add_choice(const std::string& path, const Strings& options) {
    _tree->create<Strings>(path + "/options").set(options);
    _tree->create<std::string>(path + "/value")
        .set_coercer([options](const std::string& value) {
          if (std::ranges::count(options, value) == 0) throw uhd::value_error("no such option: " + value);
          return value;
        })
        .set(options.front());
  }

  uhd::property<double>& add_number(const std::string& path, const uhd::meta_range_t& range) {
    _tree->create<uhd::meta_range_t>(path + "/range").set(range);
    return _tree->create<double>(path + "/value").set_coercer([range](double value) {
      return range.clip(value, range.size() > 1);
    });
  }

  [[nodiscard]] bool has_signal(const std::string& source) const {
    return references_ || _tree->access<std::string>(board + source + "/value").get() == "internal";
  }

  void add_motherboard(const std::string& serial) {
    _tree->create<std::string>(board + "name").set(b210_ ? "B210" : "Virtual");
    uhd::usrp::mboard_eeprom_t eeprom;
    eeprom["serial"] = serial;
    _tree->create<uhd::usrp::mboard_eeprom_t>(board + "eeprom").set(eeprom);
    _tree->create<double>(board + "tick_rate").set_publisher([this] { return master_clock_hz_; });
    add_choice(board + "clock_source", {"internal", "external", "gpsdo"});
    add_choice(board + "time_source", {"internal", "external", "gpsdo"});
    _tree->create<uhd::sensor_value_t>(board + "sensors/ref_locked").set_publisher([this] {
      return uhd::sensor_value_t("Ref", has_signal("clock_source"), "locked", "unlocked");
    });
    _tree->create<uhd::sensor_value_t>(board + "sensors/" + lock_step_sensor).set({"Lock-step", true, "yes", "no"});
  }

  // The PPS comes at each whole second of the air.
  void add_time() {
    _tree->create<uhd::time_spec_t>(board + "time/cmd").set(0.0);
    _tree->create<uhd::time_spec_t>(board + "time/now")
        .set_publisher([this] { return uhd::time_spec_t(present_s() + hardware_->clock_offset_s); })
        .add_coerced_subscriber(
            [this](const uhd::time_spec_t& time) { hardware_->clock_offset_s = time.get_real_secs() - present_s(); });
    _tree->create<uhd::time_spec_t>(board + "time/pps")
        .set_publisher([this] {
          if (!has_signal("time_source")) return uhd::time_spec_t(0.0);
          hardware_->air->advance_to(present_s() + pps_poll_s, 0);
          const double edge_s = std::floor(present_s());  // Before the offset is read, as it may change it.
          return uhd::time_spec_t(edge_s + hardware_->clock_offset_s);
        })
        .add_coerced_subscriber([this](const uhd::time_spec_t& time) {
          if (has_signal("time_source")) latch_ = {std::floor(present_s()) + 1, time.get_real_secs()};
        });
  }

  // The air's time. Takes up a time that was set for a PPS edge which has passed.
  double present_s() {
    const double now_s = hardware_->air->horizon_s();
    if (latch_ && now_s >= latch_->edge_s) {
      hardware_->clock_offset_s = latch_->time_s - latch_->edge_s;
      latch_.reset();
    }
    return now_s;
  }

  void add_direction(const std::string& way, Chains& chains, const Strings& antennas) {
    uhd::meta_range_t rates;
    for (int divisor = 512; divisor > 0 && master_clock_hz_ / divisor <= 62.5e6; --divisor) {
      rates.emplace_back(master_clock_hz_ / divisor);
    }
    _tree->create<int>(board + way + "_codecs/A/gains");
    uhd::usrp::subdev_spec_t spec;
    for (int channel = 0; channel < channel_count(); ++channel) {
      spec.emplace_back("A", std::to_string(channel));
      VirtualHardware::Chain& chain = chains[channel];
      const std::string dsp = fmt::format("{}{}_dsps/{}/", board, way, channel);
      add_number(dsp + "rate", rates)
          .add_coerced_subscriber([&chain](double rate_hz) { chain.sample_rate_hz = rate_hz; })
          .set(1.92e6);
      // A receiver's shift takes the carrier down to the centre, so UHD counts it the other way.
      add_number(dsp + "freq", {-master_clock_hz_ / 2, master_clock_hz_ / 2})
          .add_coerced_subscriber([&chain, sign = way == "rx" ? -1 : 1](double hz) { chain.shift_hz = sign * hz; })
          .set(0);
      add_front_end(fmt::format("{}dboards/A/{}_frontends/{}/", board, way, channel), chains, chain, antennas);
    }
    _tree->create<uhd::usrp::subdev_spec_t>(board + way + "_subdev_spec").set(spec);
  }

  void add_front_end(const std::string& path, Chains& all, VirtualHardware::Chain& chain, const Strings& antennas) {
    _tree->create<std::string>(path + "name").set("Virtual front end");
    _tree->create<std::string>(path + "connection").set("IQ");
    _tree->create<uhd::sensor_value_t>(path + "sensors/lo_locked").set({"LO", true, "locked", "unlocked"});
    add_choice(path + "antenna", antennas);
    add_number(path + "bandwidth", {200e3, 56e6}).set(56e6);
    add_number(path + "gains/PGA", {0., 76., 0.25})
        .add_coerced_subscriber([&chain](double gain_db) { chain.gain_db = gain_db; })
        .set(0);
    add_number(path + "freq", {70e6, 6e9})
        .set_publisher([&chain] { return chain.oscillator_hz.load(); })
        .add_coerced_subscriber([this, &all, &chain](double hz) {
          for (VirtualHardware::Chain& each : all) {
            if (b210_ || &each == &chain) each.oscillator_hz = hz;
          }
        });
  }

  struct Latch {
    double edge_s;
    double time_s;
  };

  bool b210_;  // Two channels on one pair of oscillators.
  bool references_;
  double master_clock_hz_;
  std::shared_ptr<VirtualHardware> hardware_ = std::make_shared<VirtualHardware>();
  std::optional<Latch> latch_;
};

// libuhd keeps one device for each address found, so all the arguments are echoed.
uhd::device_addrs_t find(const uhd::device_addr_t& hint) {
  return hint.get("type", "") == "virtual" ? uhd::device_addrs_t{hint} : uhd::device_addrs_t{};
}

}  // namespace

void register_virtual_usrp() {
  static std::once_flag once;
  std::call_once(once, [] {
    uhd::device::register_device(
        find, [](const uhd::device_addr_t& args) { return std::make_shared<VirtualUsrp>(args); }, uhd::device::USRP);
  });
}

}  // namespace lte_relay::radio
