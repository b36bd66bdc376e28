#include "radio/soapy/device.hpp"

#include <fmt/core.h>

#include <SoapySDR/Device.hpp>
#include <algorithm>
#include <mutex>
#include <uhd/device.hpp>
#include <uhd/types/ranges.hpp>
#include <uhd/types/sensors.hpp>
#include <uhd/usrp/mboard_eeprom.hpp>
#include <uhd/usrp/subdev_spec.hpp>

#include "radio/soapy/streams.hpp"

namespace lte_relay::radio {
namespace {

using Strings = std::vector<std::string>;

constexpr const char* own_type = "lte-relay-soapy";

std::string on_board(const std::string& path) { return "/mboards/0/" + path; }

// A driver throws what it likes, and those who use libuhd expect its exceptions.
template <typename Call>
auto guarded(Call call) {
  return [call](const auto&... arguments) {
    try {
      return call(arguments...);
    } catch (const uhd::exception&) {
      throw;
    } catch (const std::exception& error) {
      throw uhd::runtime_error(error.what());
    }
  };
}

// libuhd wants ranges in order, and apart.
uhd::meta_range_t to_ranges(SoapySDR::RangeList ranges) {
  std::ranges::sort(ranges, {}, &SoapySDR::Range::minimum);
  uhd::meta_range_t result;
  for (const SoapySDR::Range& range : ranges) {
    const double start = result.empty() ? range.minimum() : std::max(range.minimum(), result.back().stop());
    if (start <= range.maximum()) result.emplace_back(start, range.maximum());
  }
  return result.empty() ? uhd::meta_range_t(0.0, 0.0) : result;
}

SoapySDR::Kwargs to_kwargs(const uhd::device_addr_t& args) {
  SoapySDR::Kwargs kwargs;
  for (const std::string& key : args.keys()) kwargs[key] = args[key];
  kwargs.erase("type");
  return kwargs;
}

// SoapySDR itself would say no more than "no match".
std::shared_ptr<SoapySDR::Device> open_device(const SoapySDR::Kwargs& args) {
  if (SoapySDR::Device::enumerate(args).empty()) {
    throw uhd::key_error("SoapySDR finds no such device. `SoapySDRUtil --info` lists the drivers that are installed");
  }
  return {SoapySDR::Device::make(args), [](SoapySDR::Device* device) { SoapySDR::Device::unmake(device); }};
}

class SoapyDevice final : public uhd::device {
 public:
  explicit SoapyDevice(const SoapySDR::Kwargs& args) : device_(open_device(args)), streams_(device_, args) {
    _type = USRP;
    _tree = uhd::property_tree::make();
    _tree->create<std::string>("/name").set(device_->getDriverKey());
    add_motherboard();
    add_direction(SOAPY_SDR_RX, "rx");
    add_direction(SOAPY_SDR_TX, "tx");
  }

  uhd::rx_streamer::sptr get_rx_stream(const uhd::stream_args_t& args) override {
    return guarded([&] { return streams_.open_receiver(args); })();
  }
  uhd::tx_streamer::sptr get_tx_stream(const uhd::stream_args_t& args) override {
    return guarded([&] { return streams_.open_transmitter(args); })();
  }
  bool recv_async_msg(uhd::async_metadata_t& /*message*/, double /*timeout_s*/) override { return false; }

 private:
  template <typename Value, typename Get>
  uhd::property<Value>& add(const std::string& path, Get get) {
    return _tree->create<Value>(path).set_publisher(guarded(get));
  }

  template <typename Value, typename Get, typename Set>
  void add(const std::string& path, Get get, Set set) {
    add<Value>(path, get).add_desired_subscriber(guarded(set));
  }

  void add_constant(const std::string& path) {
    _tree->create<uhd::meta_range_t>(path + "/range").set({0.0, 0.0});
    _tree->create<double>(path + "/value").set_coercer([](double /*wanted*/) { return 0.0; }).set(0);
  }

  void add_motherboard() {
    _tree->create<std::string>(on_board("name")).set(device_->getHardwareKey());
    SoapySDR::Kwargs info = device_->getHardwareInfo();
    uhd::usrp::mboard_eeprom_t eeprom;
    eeprom["serial"] = info.contains("serial") ? info["serial"] : info["boardSerialNumber"];
    _tree->create<uhd::usrp::mboard_eeprom_t>(on_board("eeprom")).set(eeprom);
    add<double>(on_board("tick_rate"), [this] { return device_->getSampleRate(SOAPY_SDR_RX, 0); });
    add<uhd::time_spec_t>(on_board("time/now"), [this] { return streams_.time(); });
    _tree->create<uhd::time_spec_t>(on_board("time/cmd")).set(0.0);
    add_references();

    _tree->create<uhd::sensor_value_t>(on_board("sensors/") + timestamps_sensor)
        .set({"Timestamps", device_->hasHardwareTime(), "yes", "no"});
    for (const std::string& name : device_->listSensors()) {
      if (name == timestamps_sensor) continue;
      add<uhd::sensor_value_t>(on_board("sensors/" + name),
                               [this, name] { return uhd::sensor_value_t(name, device_->readSensor(name), ""); });
    }
  }

  // Neither a LimeSDR nor a bladeRF can set its time by a PPS.
  void add_references() {
    _tree->create<Strings>(on_board("time_source/options")).set({"internal"});
    _tree->create<std::string>(on_board("time_source/value")).set("internal");

    const Strings sources = device_->listClockSources();
    const auto offers = [&](const char* name) { return std::ranges::count(sources, name) > 0; };
    const std::string external = offers("ref_in") ? "ref_in" : "external";  // The first is a bladeRF's name for it.
    Strings options = {"internal"};
    if (offers(external.c_str())) options.emplace_back("external");
    _tree->create<Strings>(on_board("clock_source/options")).set(options);
    _tree->create<std::string>(on_board("clock_source/value"))
        .set("internal")
        .add_desired_subscriber(guarded([this, external](const std::string& source) {
          if (source == "external") device_->setClockSource(external);
        }));
  }

  // libuhd needs a transmitter for each receiver, so one that is absent has every range empty.
  void add_direction(int direction, const std::string& way) {
    _tree->create<int>(on_board(way) + "_codecs/A/gains");
    uhd::usrp::subdev_spec_t spec;
    for (std::size_t channel = 0; channel < device_->getNumChannels(SOAPY_SDR_RX); ++channel) {
      spec.emplace_back("A", std::to_string(channel));
      const std::string dsp = fmt::format("{}_dsps/{}/", on_board(way), channel);
      const std::string front_end = fmt::format("{}/A/{}_frontends/{}/", on_board("dboards"), way, channel);
      _tree->create<std::string>(front_end + "name").set(device_->getHardwareKey());
      _tree->create<std::string>(front_end + "connection").set("IQ");
      _tree->create<int>(front_end + "sensors");
      add_constant(dsp + "freq");
      if (channel < device_->getNumChannels(direction)) {
        add_channel(direction, channel, dsp, front_end);
        continue;
      }
      add_constant(dsp + "rate");
      for (const char* name : {"freq", "bandwidth", "gains/overall"}) add_constant(front_end + name);
    }
    _tree->create<uhd::usrp::subdev_spec_t>(on_board(way) + "_subdev_spec").set(spec);
  }

  void add_channel(int way, std::size_t channel, const std::string& dsp, const std::string& front_end) {
    SoapySDR::Device* driver = device_.get();
    add<uhd::meta_range_t>(dsp + "rate/range", [=] { return to_ranges(driver->getSampleRateRange(way, channel)); });
    add<double>(
        dsp + "rate/value", [=] { return driver->getSampleRate(way, channel); },
        [=](double hz) { driver->setSampleRate(way, channel, hz); });

    add<uhd::meta_range_t>(front_end + "freq/range",
                           [=] { return to_ranges(driver->getFrequencyRange(way, channel)); });
    add<double>(
        front_end + "freq/value", [=] { return driver->getFrequency(way, channel); },
        [=](double hz) { driver->setFrequency(way, channel, hz); });

    add<uhd::meta_range_t>(front_end + "bandwidth/range",
                           [=] { return to_ranges(driver->getBandwidthRange(way, channel)); });
    add<double>(
        front_end + "bandwidth/value", [=] { return driver->getBandwidth(way, channel); },
        [=](double hz) { driver->setBandwidth(way, channel, hz); });

    // The driver knows best how to share a gain among its stages. An AGC would change it within a subframe.
    if (way == SOAPY_SDR_RX && driver->hasGainMode(way, channel)) driver->setGainMode(way, channel, false);
    add<uhd::meta_range_t>(front_end + "gains/overall/range", [=] {
      constexpr double step_db = 0.1;  // libuhd rounds a gain down to a step, and divides by it.
      const SoapySDR::Range range = driver->getGainRange(way, channel);
      return uhd::meta_range_t(range.minimum(), range.maximum(), step_db);
    });
    add<double>(
        front_end + "gains/overall/value", [=] { return driver->getGain(way, channel); },
        [=](double db) { driver->setGain(way, channel, db); });

    add<Strings>(front_end + "antenna/options", [=] { return driver->listAntennas(way, channel); });
    add<std::string>(
        front_end + "antenna/value", [=] { return driver->getAntenna(way, channel); },
        [=](const std::string& name) { driver->setAntenna(way, channel, name); });
  }

  std::shared_ptr<SoapySDR::Device> device_;
  SoapyStreams streams_;
};

// libuhd keeps one device for each address found, so all the arguments are echoed.
uhd::device_addrs_t find(const uhd::device_addr_t& hint) {
  return hint.get("type", "") == own_type ? uhd::device_addrs_t{hint} : uhd::device_addrs_t{};
}

uhd::device::sptr make(const uhd::device_addr_t& args) {
  return guarded([&] { return std::make_shared<SoapyDevice>(to_kwargs(args)); })();
}

}  // namespace

void register_soapy_device() {
  static std::once_flag once;
  std::call_once(once, [] { uhd::device::register_device(find, make, uhd::device::USRP); });
}

bool is_soapy(const uhd::device_addr_t& args) {
  return args.has_key("type") ? args["type"] == "soapy" : args.has_key("driver");
}

uhd::device_addr_t soapy_address(uhd::device_addr_t args) {
  args["type"] = own_type;
  return args;
}

}  // namespace lte_relay::radio
