#include "radio/virtual/arguments.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <charconv>
#include <filesystem>
#include <uhd/exception.hpp>
#include <uhd/types/device_addr.hpp>
#include <uhd/utils/log.hpp>

#include "core/errors.hpp"
#include "radio/rehearsal.hpp"

namespace lte_relay::radio {
namespace {

constexpr std::array ignored_keys = {
    "type",           "product",           "fpga",   "recv_frame_size", "send_frame_size", "recv_buff_size",
    "send_buff_size", "dboard_clock_rate", "driver", "latency",         "buflen"};

uhd::device_addr_t split(const std::string& device_args) try { return device_args; } catch (const uhd::value_error&) {
  throw InputError(fmt::format("\"{}\" is not a list of KEY=VALUE with commas between", device_args));
}

// Each key is taken out as it is read, which leaves the unknown ones.
class Reader {
 public:
  explicit Reader(const std::string& device_args) : args_(split(device_args)) {}

  std::string text(const std::string& key, const std::string& fallback) {
    return args_.has_key(key) ? args_.pop(key) : fallback;
  }

  std::optional<double> number(const std::string& key, double lowest, double highest, double unit = 1) {
    if (!args_.has_key(key)) return std::nullopt;
    const std::string given = args_.pop(key);
    double value = 0;
    const auto [end, error] = std::from_chars(given.data(), given.data() + given.size(), value);
    if (error != std::errc{} || end != given.data() + given.size() || !(lowest <= value && value <= highest)) {
      throw InputError(
          fmt::format("the device argument {}={} must be a number from {} to {}", key, given, lowest, highest));
    }
    return value * unit;
  }

  // Its place among `words`, of which the first is the default.
  std::size_t choice(const std::string& key, const std::vector<std::string_view>& words) {
    const std::string given = text(key, std::string(words.front()));
    const auto found = std::ranges::find(words, given);
    if (found != words.end()) return found - words.begin();
    throw InputError(fmt::format("the device argument {}={} must be one of {}", key, given, fmt::join(words, ", ")));
  }

  void warn_of_the_rest() const {
    for (const std::string& key : args_.keys()) {
      if (std::ranges::count(address_keys, key) + std::ranges::count(ignored_keys, key) > 0) continue;
      UHD_LOG_WARNING("VIRTUAL", "The device argument " << key << " means nothing to a virtual USRP");
    }
  }

 private:
  uhd::device_addr_t args_;
};

const Profile& read_profile(Reader& reader) {
  std::vector<std::string_view> models;
  for (const Profile& profile : profiles()) models.push_back(profile.model);
  return profiles()[reader.choice("model", models)];
}

// The latencies are plausible figures of our own. That of USB 2 is one microframe.
VirtualLink usual_link(Reader& reader, Profile::Family family) {
  constexpr VirtualLink usb3{500e6, false, 100e-6, 80e-6};
  constexpr VirtualLink usb2{53.248e6, true, 125e-6, 125e-6};
  constexpr VirtualLink ten_gbe{1200e6, false, 75e-6, 75e-6};
  constexpr VirtualLink one_gbe{120e6, false, 100e-6, 100e-6};
  if (family == Profile::Family::b2xx) return reader.choice("link", {"usb3", "usb2"}) == 0 ? usb3 : usb2;
  if (family == Profile::Family::rfnoc) return reader.choice("link", {"10gbe", "1gbe"}) == 0 ? ten_gbe : one_gbe;
  return {.latency_s = ten_gbe.latency_s, .jitter_s = ten_gbe.jitter_s};
}

VirtualLink read_link(Reader& reader, Profile::Family family) {
  VirtualLink link = usual_link(reader, family);
  link.latency_s = reader.number("latency_us", 0, 2000, 1e-6).value_or(link.latency_s);
  link.jitter_s = reader.number("jitter_us", 0, 2000, 1e-6).value_or(link.jitter_s);
  return link;
}

double read_slowdown(Reader& reader) {
  const double slowdown = reader.number("slowdown", 1, 1000).value_or(1);
  return reader.choice("clock", {"wall", "lock_step"}) == 0 ? slowdown : 0;
}

PlantedFaults read_faults(Reader& reader) {
  const std::size_t references = reader.choice("references", {"present", "absent", "no_10mhz", "no_pps"});
  return {.no_reference = references == 1 || references == 2,
          .no_pps = references == 1 || references == 3,
          .unlocked_oscillators = reader.choice("lo", {"locked", "unlocked"}) == 1,
          .short_transfers = reader.choice("transfers", {"whole", "short"}) == 1,
          .lost_burst_acks = reader.choice("burst_acks", {"sent", "lost"}) == 1,
          .delivered_rate = reader.number("delivered_rate", 0.1, 2).value_or(1),
          .open_s = reader.number("open_s", 0, 600).value_or(0),
          .stall_at_s = reader.number("stall_at", 0, 1e6),
          .stall_s = reader.number("stall_ms", 0, 1000, 1e-3).value_or(0.1),
          .link_stall_at_s = reader.number("link_stall_at", 0, 1e6),
          .link_stall_s = reader.number("link_stall_ms", 0, 1000, 1e-3).value_or(0.1),
          .silent_at_s = reader.number("silent_at", 0, 1e6),
          .unplug_at_s = reader.number("unplug_at", 0, 1e6)};
}

}  // namespace

VirtualArguments parse_virtual_arguments(const std::string& device_args) {
  Reader reader(device_args);
  VirtualArguments read;
  read.profile = &read_profile(reader);
  read.serial = reader.text("eeprom_serial", reader.text("serial", ""));
  read.master_clock_hz = reader.number("master_clock_rate", 1e6, 500e6);
  read.link = read_link(reader, read.profile->family);
  const double frames = read.profile->family == Profile::Family::b2xx ? 16 : 4096;
  read.receive_frames = static_cast<int>(reader.number("num_recv_frames", 1, 1e6).value_or(frames));
  read.send_frames = static_cast<int>(reader.number("num_send_frames", 1, 1e6).value_or(frames));

  read.air = reader.text("air", std::filesystem::temp_directory_path() / fmt::format("lte-relay-air-{}", geteuid()));
  read.slowdown = read_slowdown(reader);
  read.is_paced = reader.choice("pace", {"real_time", "none"}) == 0;
  read.position = static_cast<int>(reader.number("position", -100, 100).value_or(0));
  read.loss_db = reader.number("loss_db", 0, 200).value_or(50);
  read.isolation_db = reader.number("isolation_db", 0, 200).value_or(20);

  read.noise_dbm = reader.number("noise_dbm", -200, 0).value_or(-105);
  read.clock_error_ppm = reader.number("clock_error_ppm", -100, 100).value_or(0);
  read.delay_s = reader.number("delay_us", 0, 200, 1e-6);
  read.dc_dbfs = reader.number("dc_dbfs", -200, 0);
  read.lo_leakage_dbfs = reader.number("lo_leakage_dbfs", -200, 0);
  if (read.profile->family != Profile::Family::ideal) {
    read.dc_dbfs = read.dc_dbfs.value_or(-75);
    read.lo_leakage_dbfs = read.lo_leakage_dbfs.value_or(-65);
  }
  read.faults = read_faults(reader);
  reader.warn_of_the_rest();
  return read;
}

std::string with_position(const std::string& device_args, int position) {
  const uhd::device_addr_t args = split(device_args);
  if (args.get("type", "") != "virtual" || args.has_key("position")) return device_args;
  return fmt::format("{},position={}", device_args, position);
}

double slowdown_in(const std::string& device_args) {
  Reader reader(device_args);
  return reader.text("type", "") == "virtual" ? read_slowdown(reader) : 1;
}

}  // namespace lte_relay::radio
