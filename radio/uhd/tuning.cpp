#include "radio/uhd/tuning.hpp"

#include <fmt/core.h>

#include <uhd/property_tree.hpp>

#include "radio/uhd/uhd_streams.hpp"

namespace lte_relay::radio {
namespace {

using uhd::usrp::multi_usrp;

constexpr double tuning_tolerance_hz = 100;
constexpr double flat_share = 0.8;                 // Of a sample rate or of the master clock, in UHD's filters.
constexpr double b2xx_highest_clock_hz = 61.44e6;  // Its channels share that.

bool sends(const Side& side) { return side.transmit_channels > 0; }
bool same_rate(double a_hz, double b_hz) { return std::abs(a_hz / b_hz - 1) < 1e-6; }

void require_range(const std::string& key, const char* what, double value, const uhd::meta_range_t& range) {
  if (range.start() <= value && value <= range.stop()) return;
  throw SettingError(
      {key}, fmt::format("{} is {}, but this device goes from {} to {}", what, value, range.start(), range.stop()));
}

// The lowest rate that holds the side's band. An even divisor gives flatter filters, and a rate of whole hertz keeps
// the resampler's count and the device's together for good.
std::optional<double> nearest_rate(const Side& side, double master_clock_hz) {
  const double lowest_hz = side.bandwidth_hz > 0 ? side.bandwidth_hz / flat_share : side.sample_rate_hz;
  const auto most = static_cast<int>(master_clock_hz / lowest_hz);
  for (int divisor = most / 2 * 2; divisor > most / 2; divisor -= 2) {
    if (std::fmod(master_clock_hz, divisor) == 0) return master_clock_hz / divisor;
  }
  if (most == 0) return std::nullopt;
  return master_clock_hz / (most == 1 ? 1 : most / 2 * 2);
}

// For a device with no master clock: the wanted rate, or else the lowest that holds the side's band.
double offered_rate(const Side& side, const uhd::meta_range_t& rates) {
  if (same_rate(rates.clip(side.sample_rate_hz), side.sample_rate_hz)) return side.sample_rate_hz;
  const double lowest_hz = side.bandwidth_hz > 0 ? side.bandwidth_hz / flat_share : side.sample_rate_hz;
  const auto range = std::ranges::find_if(rates, [&](const uhd::range_t& each) { return each.stop() >= lowest_hz; });
  if (range != rates.end()) return std::clamp(side.sample_rate_hz, range->start(), range->stop());
  throw SettingError({"donor.prb", side.key + ".uhd.device_args"},
                     fmt::format("a cell of this width needs {:g} Msps, but this radio has {:g} at most. A lower "
                                 "donor.prb still finds wider cells, and records their middle",
                                 lowest_hz / 1e6, rates.stop() / 1e6));
}

int channels_in_use(const Placement& placement, std::span<const Placement> all) {
  int channels = 0;
  for (const Placement& other : all) channels += other.usrp == placement.usrp ? channel_count(other.side) : 0;
  return channels;
}

void set_rate(Placement& placement, std::span<const Placement> all) {
  Side& side = placement.side;
  multi_usrp& usrp = *placement.usrp;
  if (is_soapy(usrp)) {
    const uhd::meta_range_t rates = usrp.get_rx_rates(placement.channels.front());
    if (!side.settings.sample_rate_hz) side.sample_rate_hz = offered_rate(side, rates);
    require_range(side.key + ".sample_rate_hz", "the rate in Hz", side.sample_rate_hz, rates);
  } else if (is_b2xx(usrp) && !uhd::device_addr_t(side.settings.uhd.device_args).has_key("master_clock_rate")) {
    // Left to itself, it would choose for one channel now, and again when its streams open.
    double clock_hz = side.sample_rate_hz;
    while (2 * clock_hz <= b2xx_highest_clock_hz / channels_in_use(placement, all)) clock_hz *= 2;
    usrp.set_master_clock_rate(std::min(clock_hz, b2xx_highest_clock_hz));
  } else if (!side.settings.sample_rate_hz) {
    const double clock_hz = usrp.get_master_clock_rate();
    if (!same_rate(std::round(clock_hz / side.sample_rate_hz) * side.sample_rate_hz, clock_hz)) {
      side.sample_rate_hz = nearest_rate(side, std::round(clock_hz)).value_or(side.sample_rate_hz);
    }
  }
  for (const std::size_t channel : placement.channels) {
    usrp.set_rx_rate(side.sample_rate_hz, channel);
    if (sends(side)) usrp.set_tx_rate(side.sample_rate_hz, channel);
  }
}

void verify_rate(const Placement& placement) {
  const Side& side = placement.side;
  multi_usrp& usrp = *placement.usrp;
  const double clock_hz = usrp.get_master_clock_rate();
  const std::vector keys = {side.key + ".sample_rate_hz", side.key + ".uhd.device_args"};
  for (const std::size_t channel : placement.channels) {
    for (const double rate_hz :
         {usrp.get_rx_rate(channel), sends(side) ? usrp.get_tx_rate(channel) : side.sample_rate_hz}) {
      if (same_rate(rate_hz, side.sample_rate_hz)) continue;
      throw SettingError(keys, fmt::format("the USRP gives {:g} Msps for {:g}, as its master clock is {:g} MHz. Put a "
                                           "multiple of the rate in device_args as master_clock_rate, or leave "
                                           "sample_rate_hz out, and a rate that the device has is resampled",
                                           rate_hz / 1e6, side.sample_rate_hz / 1e6, clock_hz / 1e6));
    }
  }
  const double offset_hz = std::abs(side.settings.uhd.lo_offset_hz);
  if (offset_hz > 0 && is_soapy(usrp)) throw side.mistake("uhd.lo_offset_hz", "only a USRP has this; leave it out");
  const double room_hz = std::max(flat_share * clock_hz - side.bandwidth_hz, 0.0) / 2;
  if (offset_hz > room_hz) {
    throw side.mistake("uhd.lo_offset_hz", fmt::format("a master clock of {:g} MHz leaves room for {:.0f} Hz beside "
                                                       "this cell; use no more, or raise master_clock_rate",
                                                       clock_hz / 1e6, room_hz));
  }
}

void verify_load(const Placement& placement, std::span<const Placement> all) {
  const Side& side = placement.side;
  multi_usrp& usrp = *placement.usrp;
  const int channels = channels_in_use(placement, all);
  if (is_b2xx(usrp) && channels * usrp.get_master_clock_rate() > 1.001 * b2xx_highest_clock_hz) {
    throw side.mistake("uhd.device_args", "with two channels, a B210's master_clock_rate is at most 30.72e6");
  }
  const WireFormat format = side.settings.uhd.wire_format;
  // If any side of a B2xx sends, all its channels do.
  const bool any_sends = std::ranges::any_of(
      all, [&](const Placement& other) { return other.usrp == placement.usrp && sends(other.side); });
  const LinkLoad load{channels * side.sample_rate_hz, any_sends ? channels * side.sample_rate_hz : 0};
  if (const auto link = usb_link_of(usrp); link && link->needed_bytes_per_s(load, format) > link->bytes_per_s) {
    throw SettingError(
        {side.key + ".uhd.wire_format", side.key + ".sample_rate_hz", side.key + ".uhd.device_args"},
        fmt::format("its streams are {}, but the link to this {} carries {:.0f}. {}", link->describe(load, format),
                    usrp.get_mboard_name(), link->bytes_per_s / 1e6, link->advice(load, format)));
  }
}

// The filters are centred on the oscillator, so an offset widens them on both sides. Most daughterboards have fixed
// ones.
void set_bandwidth(const Placement& placement) {
  const Side& side = placement.side;
  const UhdSettings& settings = side.settings.uhd;
  multi_usrp& usrp = *placement.usrp;
  const double offsets_hz = 2 * std::abs(settings.lo_offset_hz);
  const auto width_within = [&](const uhd::meta_range_t& range) -> std::optional<double> {
    if (settings.bandwidth_hz) {
      require_range(side.key + ".uhd.bandwidth_hz", "the analogue bandwidth in Hz", *settings.bandwidth_hz, range);
    }
    if (range.start() == range.stop()) return std::nullopt;
    return range.clip(settings.bandwidth_hz.value_or(side.sample_rate_hz + offsets_hz));
  };
  for (const std::size_t channel : placement.channels) {
    if (const auto hz = width_within(usrp.get_rx_bandwidth_range(channel))) usrp.set_rx_bandwidth(*hz, channel);
    if (!sends(side)) continue;
    if (const auto hz = width_within(usrp.get_tx_bandwidth_range(channel))) usrp.set_tx_bandwidth(*hz, channel);
  }
}

void set_antennas(const Placement& placement) {
  const Side& side = placement.side;
  const UhdSettings& settings = side.settings.uhd;
  multi_usrp& usrp = *placement.usrp;
  // The default names are a USRP's. Any other radio then keeps the connector that its driver has chosen.
  const bool sets_receiver = !is_soapy(usrp) || settings.receive_antenna != UhdSettings().receive_antenna;
  const bool sets_transmitter = !is_soapy(usrp) || settings.transmit_antenna != UhdSettings().transmit_antenna;
  for (const std::size_t channel : placement.channels) {
    if (sets_receiver) {
      placement.require_choice("receive_antenna", settings.receive_antenna, usrp.get_rx_antennas(channel));
      usrp.set_rx_antenna(settings.receive_antenna, channel);
    }
    if (!sends(side) || !sets_transmitter) continue;
    placement.require_choice("transmit_antenna", settings.transmit_antenna, usrp.get_tx_antennas(channel));
    usrp.set_tx_antenna(settings.transmit_antenna, channel);
  }
}

void tune_receiver(const Placement& placement) {
  const Side& side = placement.side;
  for (const std::size_t channel : placement.channels) {
    require_range(side.receive_key, "the receive frequency in Hz", side.receive_hz,
                  placement.usrp->get_fe_rx_freq_range(channel));
    placement.usrp->set_rx_freq({side.receive_hz, side.settings.uhd.lo_offset_hz}, channel);
  }
}

void tune_transmitter(const Placement& placement) {
  const Side& side = placement.side;
  for (const std::size_t channel : placement.channels) {
    require_range(side.transmit_key, "the transmit frequency in Hz", side.transmit_hz,
                  placement.usrp->get_fe_tx_freq_range(channel));
    placement.usrp->set_tx_freq({side.transmit_hz, side.settings.uhd.lo_offset_hz}, channel);
  }
}

void verify_carriers(const Placement& placement) {
  const Side& side = placement.side;
  multi_usrp& usrp = *placement.usrp;
  for (const std::size_t channel : placement.channels) {
    const auto require = [&](double wanted_hz, double got_hz) {
      if (std::abs(got_hz - wanted_hz) < tuning_tolerance_hz) return;
      throw SettingError({side.key + ".uhd.lo_offset_hz", side.key + ".uhd.channels"},
                         fmt::format("channel {} is on {} MHz, not {}. Lower lo_offset_hz, or choose channels that "
                                     "share no oscillator",
                                     channel, got_hz / 1e6, wanted_hz / 1e6));
    };
    require(side.receive_hz, usrp.get_rx_freq(channel));
    if (sends(side)) require(side.transmit_hz, usrp.get_tx_freq(channel));
    const bool locked = placement.wait_until([&] {
      const std::string lock = "lo_locked";
      return (!has(usrp.get_rx_sensor_names(channel), lock) || usrp.get_rx_sensor(lock, channel).to_bool()) &&
             (!sends(side) || !has(usrp.get_tx_sensor_names(channel), lock) ||
              usrp.get_tx_sensor(lock, channel).to_bool());
    });
    if (!locked) {
      throw JobError(fmt::format("{}: the oscillators of channel {} do not lock; check the reference and the power",
                                 side.key, channel));
    }
  }
}

}  // namespace

void tune(std::span<Placement> placements) {
  for (Placement& placement : placements) set_rate(placement, placements);
  // The filters come before any tuning, since an N310 sets a whole daughterboard up again for them.
  for (const Placement& placement : placements) {
    verify_rate(placement);
    verify_load(placement, placements);
    set_bandwidth(placement);
  }
  for (const Placement& placement : placements) {
    tune_receiver(placement);
    if (sends(placement.side)) tune_transmitter(placement);
    set_gains(placement);
    set_antennas(placement);
  }
  std::ranges::for_each(placements, verify_carriers);
}

void retune_receiver(const Placement& placement) {
  tune_receiver(placement);
  verify_carriers(placement);
}

void set_gains(const Placement& placement) {
  const Side& side = placement.side;
  const UhdSettings& settings = side.settings.uhd;
  multi_usrp& usrp = *placement.usrp;
  for (const std::size_t channel : placement.channels) {
    require_range(side.key + ".uhd.receive_gain_db", "the gain in dB", settings.receive_gain_db,
                  usrp.get_rx_gain_range(channel));
    usrp.set_rx_gain(settings.receive_gain_db, channel);
    if (!sends(side)) continue;
    require_range(side.key + ".uhd.transmit_gain_db", "the gain in dB", settings.transmit_gain_db,
                  usrp.get_tx_gain_range(channel));
    usrp.set_tx_gain(settings.transmit_gain_db, channel);
  }
}

std::optional<UsbLink> usb_link_of(multi_usrp& usrp) {
  const std::string path = "/mboards/0/link_max_rate";
  if (!is_b2xx(usrp) || !usrp.get_tree()->exists(path)) return std::nullopt;
  return UsbLink{usrp.get_tree()->access<double>(path).get()};
}

}  // namespace lte_relay::radio
