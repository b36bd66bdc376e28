#include "radio/virtual/virtual_usrp.hpp"

#include <fmt/format.h>
#include <pthread.h>

#include <condition_variable>
#include <cstdio>
#include <map>
#include <mutex>
#include <thread>
#include <uhd/device.hpp>
#include <uhd/exception.hpp>
#include <uhd/types/ranges.hpp>
#include <uhd/types/sensors.hpp>
#include <uhd/usrp/mboard_eeprom.hpp>
#include <uhd/usrp/subdev_spec.hpp>

#include "core/errors.hpp"
#include "radio/virtual/streams.hpp"

namespace lte_relay::radio {
namespace {

using Strings = std::vector<std::string>;
using Chain = VirtualHardware::Chain;
using Chains = VirtualHardware::Chains;

std::string on_board(const std::string& path) { return "/mboards/0/" + path; }

constexpr double highest_rate_hz = 62.5e6;  // What the air holds.
constexpr int highest_divisor = 512;
constexpr double b2xx_lowest_clock_hz = 5e6;
constexpr double b2xx_highest_clock_hz = 61.44e6;  // Half of it with two channels.

// In lock-step, how much air time passes each time the PPS is polled. Nothing else moves it before streaming starts.
constexpr double pps_poll_s = 0.1;

// The devices of a process at one position are one node, and share its seat.
std::shared_ptr<SharedAir> join_air(const VirtualArguments& arguments) {
  static std::mutex mutex;
  static std::map<std::tuple<std::string, int, double>, std::weak_ptr<SharedAir>> seats;
  const std::lock_guard lock(mutex);
  std::weak_ptr<SharedAir>& seat = seats[{arguments.air, arguments.position, arguments.slowdown}];
  std::shared_ptr<SharedAir> air = seat.lock();
  if (!air) seat = air = std::make_shared<SharedAir>(arguments.air, arguments.position, arguments.slowdown);
  return air;
}

double first_master_clock(const VirtualArguments& arguments) {
  const Profile& profile = *arguments.profile;
  const std::vector<double>& clocks_hz = profile.master_clocks_hz;
  const double clock_hz = arguments.master_clock_hz.value_or(clocks_hz.empty() ? 16e6 : clocks_hz.front());
  if (profile.family == Profile::Family::b2xx &&
      (clock_hz < b2xx_lowest_clock_hz || clock_hz > b2xx_highest_clock_hz)) {
    throw InputError("the master_clock_rate of a B210 must be from 5e6 to 61.44e6");
  }
  if (clocks_hz.size() > 1 && std::ranges::count(clocks_hz, clock_hz) == 0) {
    throw InputError(fmt::format("the master_clock_rate of an {} must be one of {}", profile.board_name,
                                 fmt::join(clocks_hz, ", ")));
  }
  return clock_hz;
}

// Stands for the thread that a driver starts when a device opens, and on which a B2xx's transfers complete. It only
// sleeps, and is there to be given its priority.
std::jthread start_driver_thread() {
  std::jthread thread([](const std::stop_token& stop) {
    std::mutex mutex;
    std::unique_lock lock(mutex);
    std::condition_variable_any().wait(lock, stop, [] { return false; });
  });
  pthread_setname_np(thread.native_handle(), driver_thread_name);
  return thread;
}

class VirtualUsrp final : public uhd::device {
 public:
  explicit VirtualUsrp(const VirtualArguments& arguments)
      : profile_(*arguments.profile),
        master_clock_hz_(first_master_clock(arguments)),
        free_clock_(is_b2xx() && !arguments.master_clock_hz) {
    hardware_->arguments = arguments;
    hardware_->seed = std::hash<std::string>{}(fmt::format("{}/{}", arguments.serial, arguments.position));
    hardware_->air = join_air(arguments);
    hardware_->set_time_at(0, 1 + hardware_->seed % 100'000 * 1e-3);  // No two devices are switched on together.
    std::this_thread::sleep_for(std::chrono::duration<double>(arguments.faults.open_s));
    if (!hardware_->air->is_lock_step()) driver_thread_ = start_driver_thread();

    _type = USRP;
    _tree = uhd::property_tree::make();
    _tree->create<std::string>("/name").set("Virtual USRP");
    add_motherboard();
    add_time();
    _tree->create<ChannelPlayback>(playback_property).add_coerced_subscriber([this](const ChannelPlayback& playback) {
      Chain& chain = hardware_->receive.at(playback.channel);
      chain.playback = playback;
      chain.has_playback = true;
    });
    const std::string transmit_port(profile_.transmit_port);
    add_direction("rx", hardware_->receive, {std::string(profile_.receive_port), transmit_port},
                  profile_.highest_receive_gain_db);
    add_direction("tx", hardware_->transmit, {transmit_port}, profile_.highest_transmit_gain_db);
    for (int channel = 0; channel < profile_.channels; ++channel) add_corrections(front_end("rx", channel));
  }

  // As a real device's driver can, when its USB has gone.
  ~VirtualUsrp() override {
    if (!hardware_->has_come(faults().unplug_at_s)) return;
    std::fputs("the unplugged virtual USRP was destroyed\n", stderr);
    std::abort();
  }

  uhd::rx_streamer::sptr get_rx_stream(const uhd::stream_args_t& args) override {
    const auto packet =
        std::clamp<std::size_t>(args.args.cast("spp", VirtualStream::packet_length), 1, VirtualStream::packet_length);
    return checked(make_virtual_receiver(hardware_, settings_of(args), packet));
  }
  uhd::tx_streamer::sptr get_tx_stream(const uhd::stream_args_t& args) override {
    return checked(make_virtual_transmitter(hardware_, settings_of(args)));
  }
  bool recv_async_msg(uhd::async_metadata_t& /*message*/, double /*timeout_s*/) override { return false; }

 private:
  [[nodiscard]] const PlantedFaults& faults() const { return hardware_->arguments.faults; }
  [[nodiscard]] bool is_b2xx() const { return profile_.family == Profile::Family::b2xx; }

  static std::string front_end(const std::string& way, int channel) {
    return fmt::format("{}/A/{}_frontends/{}/", on_board("dboards"), way, channel);
  }

  [[nodiscard]] VirtualStreamSettings settings_of(const uhd::stream_args_t& args) const {
    const bool is_packed = args.cpu_format == "sc16";
    if (!is_packed && args.cpu_format != "fc32") throw uhd::value_error("the virtual USRP streams only fc32 and sc16");
    for (const std::size_t channel : args.channels) {
      if (channel >= profile_.channels) throw uhd::index_error("the virtual USRP has no such channel");
    }
    VirtualStreamSettings settings{
        .channels = args.channels, .master_clock_hz = master_clock_hz_, .is_packed = is_packed};
    if (settings.channels.empty()) settings.channels = {0};
    if (is_b2xx() && (args.otw_format == "sc12" || args.otw_format == "sc8")) {
      settings.wire_bits = args.otw_format == "sc12" ? 12 : 8;
    } else if (!args.otw_format.empty() && args.otw_format != "sc16") {
      throw uhd::value_error("this model has no wire format " + args.otw_format);
    }
    return settings;
  }

  // A B2xx looks at all its streams each time that one is opened.
  template <typename Streamer>
  Streamer checked(Streamer streamer) {
    if (!is_b2xx()) return streamer;
    const int receiving = VirtualHardware::streaming(hardware_->receive);
    const int transmitting = VirtualHardware::streaming(hardware_->transmit);
    if (receiving + transmitting == 3) throw uhd::runtime_error("a B210 cannot stream two channels against one");
    if (std::max(receiving, transmitting) < 2) return streamer;
    if (free_clock_ && master_clock_hz_ > b2xx_highest_clock_hz / 2) master_clock_hz_ /= 2;
    if (master_clock_hz_ > b2xx_highest_clock_hz / 2) {
      throw uhd::value_error("with two channels, a B210's master clock is at most 30.72 MHz");
    }
    hardware_->clock_offset_ns -= 300'000;  // Its time is read, and written back to both channels.
    return streamer;
  }

  uhd::property<std::string>& add_choice(const std::string& path, const Strings& options) {
    _tree->create<Strings>(path + "/options").set(options);
    return _tree->create<std::string>(path + "/value")
        .set_coercer([options](const std::string& value) {
          if (std::ranges::count(options, value) == 0) throw uhd::value_error("no such option: " + value);
          return value;
        })
        .set(options.front());
  }

  uhd::property<double>& add_number(const std::string& path, const std::function<uhd::meta_range_t()>& range) {
    _tree->create<uhd::meta_range_t>(path + "/range").set_publisher(range);
    return _tree->create<double>(path + "/value").set_coercer([range](double value) { return range().clip(value); });
  }

  [[nodiscard]] bool is_internal(const std::string& source) const {
    return _tree->access<std::string>(on_board(source + "/value")).get() == "internal";
  }
  [[nodiscard]] bool has_pps() const { return !faults().no_pps || is_internal("time_source"); }

  void add_motherboard() {
    const VirtualArguments& arguments = hardware_->arguments;
    _tree->create<std::string>(on_board("name")).set(std::string(profile_.board_name));
    uhd::usrp::mboard_eeprom_t eeprom;
    eeprom["serial"] = arguments.serial;
    _tree->create<uhd::usrp::mboard_eeprom_t>(on_board("eeprom")).set(eeprom);
    _tree->create<double>(on_board("tick_rate"))
        .set_publisher([this] { return master_clock_hz_; })
        .add_desired_subscriber([this](double hz) {
          if (!is_b2xx()) throw uhd::not_implemented_error("only device_args can set this model's master clock");
          master_clock_hz_ = std::clamp(hz, b2xx_lowest_clock_hz, b2xx_highest_clock_hz);
          free_clock_ = false;
        });
    if (is_b2xx()) _tree->create<double>(on_board("link_max_rate")).set(*arguments.link.bytes_per_s);
    // The air's own reference and PPS are what external and gpsdo lock to.
    add_choice(on_board("clock_source"), {"internal", "external", "gpsdo"})
        .add_coerced_subscriber([this](const std::string& source) {
          const bool free = source == "internal" || faults().no_reference;
          hardware_->scale = free ? 1 + 1e-6 * hardware_->arguments.clock_error_ppm : 1;
        })
        .update();
    add_choice(on_board("time_source"), {"internal", "external", "gpsdo"});
    _tree->create<uhd::sensor_value_t>(on_board("sensors/ref_locked")).set_publisher([this] {
      return uhd::sensor_value_t("Ref", !faults().no_reference || is_internal("clock_source"), "locked", "unlocked");
    });
    _tree->create<uhd::sensor_value_t>(on_board("sensors/") + slowdown_sensor)
        .set({"Slowdown", arguments.slowdown, ""});
  }

  // The PPS comes at each whole second of the air.
  void add_time() {
    _tree->create<uhd::time_spec_t>(on_board("time/cmd")).set(0.0);
    _tree->create<uhd::time_spec_t>(on_board("time/now"))
        .set_publisher([this] { return hardware_->time_at(present_s()); })
        .add_coerced_subscriber([this](const uhd::time_spec_t& time) { hardware_->set_time_at(present_s(), time); });
    _tree->create<uhd::time_spec_t>(on_board("time/pps"))
        .set_publisher([this] {
          if (!has_pps()) return uhd::time_spec_t(0.0);
          if (hardware_->air->is_lock_step()) hardware_->air->idle(pps_poll_s);
          return hardware_->time_at(std::floor(present_s()));
        })
        .add_coerced_subscriber([this](const uhd::time_spec_t& time) {
          if (has_pps()) latch_ = {std::floor(present_s()) + 1, time};
        });
  }

  // The air's time. Takes up a time that was set for a PPS edge which has passed.
  double present_s() {
    const double now_s = hardware_->air->now_s();
    if (latch_ && now_s >= latch_->edge_s) {
      hardware_->set_time_at(latch_->edge_s, latch_->time);
      latch_.reset();
    }
    return now_s;
  }

  [[nodiscard]] uhd::meta_range_t rates() const {
    if (free_clock_) return {b2xx_lowest_clock_hz / highest_divisor, b2xx_highest_clock_hz};
    uhd::meta_range_t range;
    for (int divisor = highest_divisor; divisor > 0 && master_clock_hz_ / divisor <= highest_rate_hz; --divisor) {
      range.emplace_back(master_clock_hz_ / divisor);
    }
    return range;
  }

  // A B2xx that was given no master clock takes the highest that suits the rate, until two channels stream.
  void set_rate(Chain& chain, double rate_hz) {
    chain.sample_rate_hz = rate_hz;
    if (!free_clock_) return;
    master_clock_hz_ = rate_hz;
    while (2 * master_clock_hz_ <= b2xx_highest_clock_hz) master_clock_hz_ *= 2;
  }

  void add_direction(const std::string& way, Chains& chains, const Strings& antennas, double highest_gain_db) {
    _tree->create<int>(on_board(way) + "_codecs/A/gains");
    uhd::usrp::subdev_spec_t spec;
    for (int channel = 0; channel < profile_.channels; ++channel) {
      spec.emplace_back("A", std::to_string(channel));
      Chain& chain = chains[channel];
      const std::string dsp = fmt::format("{}_dsps/{}/", on_board(way), channel);
      add_number(dsp + "rate", [this] {
        return rates();
      }).add_coerced_subscriber([this, &chain](double rate_hz) {
          set_rate(chain, rate_hz);
        }).set(1.92e6);
      // A receiver's shift takes the carrier down to the centre, so UHD counts it the other way.
      add_number(dsp + "freq", [this] {
        return uhd::meta_range_t(-master_clock_hz_ / 2, master_clock_hz_ / 2);
      }).add_coerced_subscriber([&chain, sign = way == "rx" ? -1 : 1](double hz) {
          chain.shift_hz = sign * hz;
        }).set(0);
      add_front_end(front_end(way, channel), chain, antennas, highest_gain_db);
      add_tuning(front_end(way, channel), chains, channel);
    }
    _tree->create<uhd::usrp::subdev_spec_t>(on_board(way) + "_subdev_spec").set(spec);
  }

  void add_front_end(const std::string& path, Chain& chain, const Strings& antennas, double highest_gain_db) {
    _tree->create<std::string>(path + "name").set(std::string(profile_.front_end_name));
    _tree->create<std::string>(path + "connection").set("IQ");
    _tree->create<uhd::sensor_value_t>(path + "sensors/lo_locked")
        .set({"LO", !faults().unlocked_oscillators, "locked", "unlocked"});
    add_choice(path + "antenna", antennas).add_coerced_subscriber([&chain](const std::string& antenna) {
      chain.on_transmit_port = antenna.starts_with("TX/RX");
    });
    add_number(path + "bandwidth", [this] {
      return uhd::meta_range_t(profile_.narrowest_filter_hz, profile_.widest_filter_hz);
    }).set(profile_.widest_filter_hz);
    add_number(path + "gains/PGA", [=] {
      return uhd::meta_range_t(0, highest_gain_db, 0.25);
    }).add_coerced_subscriber([&chain](double gain_db) {
        chain.gain_db = gain_db;
      }).set(0);
  }

  // Tuning a channel silently moves those that share its oscillator.
  void add_tuning(const std::string& path, Chains& chains, int channel) {
    const int sharing = profile_.channels_per_oscillator;
    add_number(path + "freq", [this] {
      return uhd::meta_range_t(profile_.lowest_hz, profile_.highest_hz);
    }).set_publisher([&chain = chains[channel]] {
        return chain.oscillator_hz.load();
      }).add_coerced_subscriber([group = std::span(chains).subspan(channel / sharing * sharing, sharing)](double hz) {
      for (Chain& chain : group) chain.oscillator_hz = hz;
    });
  }

  // A B2xx takes these calls, and the RFNoC devices throw.
  void add_corrections(const std::string& path) {
    _tree->create<std::string>(path + "gain/agc/mode/value").set("slow");
    for (const std::string name : {"gain/agc", "dc_offset", "iq_balance"}) {
      _tree->create<bool>(path + name + "/enable").set(false).add_desired_subscriber([this, name](bool enable) {
        if (profile_.family != Profile::Family::rfnoc || (!enable && name != "gain/agc")) return;
        throw uhd::not_implemented_error(name + " is not supported on this radio");
      });
    }
  }

  struct Latch {
    double edge_s;
    uhd::time_spec_t time;
  };

  const Profile& profile_;
  double master_clock_hz_;
  bool free_clock_;
  std::shared_ptr<VirtualHardware> hardware_ = std::make_shared<VirtualHardware>();
  std::optional<Latch> latch_;
  std::jthread driver_thread_;
};

// libuhd keeps one device for each address found, so all the arguments are echoed.
uhd::device_addrs_t find(const uhd::device_addr_t& hint) {
  return hint.get("type", "") == "virtual" ? uhd::device_addrs_t{hint} : uhd::device_addrs_t{};
}

uhd::device::sptr make(const uhd::device_addr_t& args) {
  return std::make_shared<VirtualUsrp>(parse_virtual_arguments(args.to_string()));
}

}  // namespace

void register_virtual_usrp() {
  static std::once_flag once;
  std::call_once(once, [] { uhd::device::register_device(find, make, uhd::device::USRP); });
}

}  // namespace lte_relay::radio
