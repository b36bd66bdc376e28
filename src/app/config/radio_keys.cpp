#include "app/config/radio_keys.hpp"

#include "core/types.hpp"

namespace lte_relay::config {
namespace {

void uhd_keys(const Section& s, radio::UhdSettings& uhd) {
  const Choice<std::string> source{{{"internal", "internal"}, {"external", "external"}, {"gpsdo", "gpsdo"}}};
  s.key("device_args", uhd.device_args, Text{},
        "UHD's device arguments. Two sides with the same text share one device.");
  s.key("channels", uhd.channels, List{Integer{0, 15}, max_antennas}, "The device's channel for each antenna.",
        "the first free ones");
  s.key("receive_gain_db", uhd.receive_gain_db, Number{-30, 120}, "The device's receive gain.");
  s.key("transmit_gain_db", uhd.transmit_gain_db, Number{-30, 120}, "The device's transmit gain.");
  s.key("receive_antenna", uhd.receive_antenna, Text{}, "The connector to receive on.");
  s.key("transmit_antenna", uhd.transmit_antenna, Text{}, "The connector to transmit on.");
  s.key("clock_source", uhd.clock_source, source, "Where the 10 MHz reference comes from.");
  s.key("time_source", uhd.time_source, source, "Where the pulse per second comes from.");
  s.key("lo_offset_hz", uhd.lo_offset_hz, Number{-200e6, 200e6},
        "Tunes the oscillators this far from the carrier, which moves their leakage away from its centre.");
  s.key("bandwidth_hz", uhd.bandwidth_hz, Maybe{Number{200e3, 2e9}, "auto"},
        "The width of the analogue filters, both ways. By default the sample rate and twice lo_offset_hz, or the "
        "nearest that the device has.");
  s.key("wire_format", uhd.wire_format,
        Choice<radio::WireFormat>{
            {{"sc16", radio::WireFormat::sc16}, {"sc12", radio::WireFormat::sc12}, {"sc8", radio::WireFormat::sc8}}},
        "A sample's format on a B2xx's USB: 4, 3 or 2 bytes. Other USRPs have only sc16.");
  s.key("transmit_advance_us", uhd.transmit_advance_s, Number{-500, 500, 1e-6},
        "The device's delay from a transmit timestamp to the antenna and back to a receive timestamp. lte-relay "
        "calibrate measures it.");
  s.key("transmit_scale_db", uhd.transmit_scale_db, Number{-60, 30},
        "A digital gain on all that is sent. At 0, a fully loaded band is near -20 dBFS.");
  s.key("transmit_mode", uhd.transmit_mode,
        Choice<radio::TransmitMode>{
            {{"burst", radio::TransmitMode::burst}, {"continuous", radio::TransmitMode::continuous}}},
        "Burst switches the transmitter off where it has nothing to send. Continuous sends zeros there.");
  s.key("burst_lead_us", uhd.burst_lead_s, Number{0, 500, 1e-6},
        "How long zeros are sent before each burst, so that the RF switches can settle.");
  s.key(
      "transmit_lead_us", uhd.transmit_lead_s, Number{100, 2000, 1e-6},
      "The time allowed for samples to travel from the device to this program and back. Raise it if packets are late.");
}

void level_keys(const Section& s, radio::Levels& levels) {
  s.key("receive_offset_db", levels.receive_offset_db, Number{-150, 80},
        "The power at the connector, in dBm, that is received as 0 dBFS at the configured receive gain.");
  s.key("transmit_offset_db", levels.transmit_offset_db, Number{-150, 80},
        "The power at the connector, in dBm, that 0 dBFS gives at the configured transmit gain.");
  s.key("max_transmit_dbm", levels.max_transmit_dbm, Number{-100, 60},
        "P_CMAX: the highest uplink power. The program also stays 12 dB below full scale.");
}

void zeromq_keys(const Section& s, radio::ZeromqSettings& zeromq) {
  const List ports{Text{}, 64};
  s.key("transmit_ports", zeromq.transmit_ports, ports,
        "The addresses that this node binds: one for each antenna, and then the same again for each further peer.",
        "on 127.0.0.1");
  s.key("receive_ports", zeromq.receive_ports, ports, "The addresses that the peers bind, in the same order.",
        "on 127.0.0.1");
  s.key("peers", zeromq.peers, Integer{0, 16}, "How many nodes are at the other end. Their signals are summed.");
  s.key("timeout_s", zeromq.timeout_s, Number{0.1, 86400}, "A peer that is silent for this long counts as lost.");
  const Maybe noise{Number{-200, 200}, "none"};
  s.key("receive_noise_dbfs", zeromq.receive_noise_dbfs, noise,
        "The level of white noise that is added to what this node receives.");
  s.key("transmit_noise_dbfs", zeromq.transmit_noise_dbfs, noise,
        "The level of white noise that is added to what this node sends. A resource element is at -18 dBFS.");
}

}  // namespace

void radio_keys(const Section& s, radio::Settings& settings) {
  using enum radio::Kind;
  const Maybe carrier{Number{1e6, 10e9}, "none"};
  s.key("kind", settings.kind, Choice<radio::Kind>{{{"uhd", uhd}, {"zeromq", zeromq}, {"file", file}}},
        "The kind of radio that carries the samples.");
  s.key("downlink_hz", settings.downlink_hz, carrier,
        "The downlink's carrier frequency. Only a real or virtual device needs it.", "that of the cell listened to");
  s.key("uplink_hz", settings.uplink_hz, carrier, "The uplink's carrier frequency. In TDD it is the downlink's.",
        "that of the cell listened to");
  const Maybe channel{Integer{0, 262143}, "none"};
  s.key("earfcn", settings.earfcn, channel, "The downlink's channel number, in place of downlink_hz and uplink_hz.");
  s.key("uplink_earfcn", settings.uplink_earfcn, channel,
        "The uplink's channel number, in place of uplink_hz or the band's usual spacing.");
  s.key(
      "sample_rate_hz", settings.sample_rate_hz, Maybe{Number{1.2e6, 250e6}, "auto"},
      "The radio's sample rate. Auto is the standard rate for the donor's bandwidth, or the nearest that a USRP has.");
  s.key("search_timeout_s", settings.search_timeout_s, Maybe{Number{0.05, 1e6}, "none"},
        "A relay or UE gives up if it has found no cell after this long.");
  s.optional("levels", settings.levels,
             "The radio's calibration from dBFS to dBm. Without it there is no uplink power control.", level_keys);
  uhd_keys(s["uhd"], settings.uhd);
  zeromq_keys(s["zeromq"], settings.zeromq);
  s["file"].key("receive", settings.file.receive, Text{},
                "A .sigmf-meta file to receive from. Without one, the node hears silence.");
  s["file"].key("transmit", settings.file.transmit, Text{},
                "A .sigmf-meta file to which all that the node sends is written.");
}

void rehearsal_keys(const Section& s, radio::Rehearsal& rehearsal) {
  s.key("enabled", rehearsal.enabled, Boolean{},
        "Puts a virtual USRP of the same model in the place of each real one.");
  s.key("device_args", rehearsal.device_args, Text{},
        "Device arguments that are added for each virtual USRP, such as slowdown=4.");
  s.key("transmit_gain_db", rehearsal.transmit_gain_db, Maybe{Number{-30, 120}, "none"},
        "In a rehearsal, the transmit gain of each side of a relay whose own transmit_gain_db is still 0.");
}

}  // namespace lte_relay::config
