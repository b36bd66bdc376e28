#include "app/config/radio_keys.hpp"

#include "core/types.hpp"

namespace lte_relay::config {
namespace {

void uhd_keys(const Section& s, radio::UhdSettings& uhd) {
  const Choice<std::string> source{{{"internal", "internal"}, {"external", "external"}, {"gpsdo", "gpsdo"}}};
  s.key("device_args", uhd.device_args, Text{}, "As UHD takes them. Sides with the same text share one device.");
  s.key("channels", uhd.channels, List{Integer{0, 15}, max_antennas}, "The device's channel for each antenna.",
        "the first free ones");
  s.key("receive_gain_db", uhd.receive_gain_db, Number{-30, 120}, "Receive gain.");
  s.key("transmit_gain_db", uhd.transmit_gain_db, Number{-30, 120}, "Transmit gain.");
  s.key("receive_antenna", uhd.receive_antenna, Text{}, "The connector to receive on.");
  s.key("transmit_antenna", uhd.transmit_antenna, Text{}, "The connector to transmit on.");
  s.key("clock_source", uhd.clock_source, source, "The 10 MHz reference.");
  s.key("time_source", uhd.time_source, source, "The PPS.");
  s.key("lo_offset_hz", uhd.lo_offset_hz, Number{-200e6, 200e6}, "Moves the oscillators off the carrier.");
  s.key("bandwidth_hz", uhd.bandwidth_hz, Maybe{Number{200e3, 2e9}, "auto"},
        "The width of the analogue filters, both ways. By default the sample rate and twice lo_offset_hz, or the "
        "nearest that the device has.");
  s.key("wire_format", uhd.wire_format,
        Choice<radio::WireFormat>{
            {{"sc16", radio::WireFormat::sc16}, {"sc12", radio::WireFormat::sc12}, {"sc8", radio::WireFormat::sc8}}},
        "A sample's format on a B2xx's USB: 4, 3 or 2 bytes. Other USRPs have only sc16.");
  s.key("transmit_advance_us", uhd.transmit_advance_s, Number{-500, 500, 1e-6},
        "The device's delay from timestamp to antenna and back.");
  s.key("transmit_scale_db", uhd.transmit_scale_db, Number{-60, 30},
        "A digital gain. At 0 a full band is near -20 dBFS.");
  s.key("transmit_mode", uhd.transmit_mode,
        Choice<radio::TransmitMode>{
            {{"burst", radio::TransmitMode::burst}, {"continuous", radio::TransmitMode::continuous}}},
        "Whether the transmitter is switched off where it has nothing to send, or sends zeros.");
  s.key("burst_lead_us", uhd.burst_lead_s, Number{0, 500, 1e-6}, "Zeros before each burst, for the RF switches.");
  s.key("transmit_lead_us", uhd.transmit_lead_s, Number{100, 2000, 1e-6},
        "The time that samples need from the device to us and back. Raise it if packets are late.");
}

void level_keys(const Section& s, radio::Levels& levels) {
  s.key("receive_offset_db", levels.receive_offset_db, Number{-150, 80},
        "The dBm at the connector that give 0 dBFS, at the receive gain that is set.");
  s.key("transmit_offset_db", levels.transmit_offset_db, Number{-150, 80}, "Likewise, the dBm that 0 dBFS give.");
  s.key("max_transmit_dbm", levels.max_transmit_dbm, Number{-100, 60},
        "P_CMAX, for an uplink. It is kept 12 dB below full scale.");
}

void zeromq_keys(const Section& s, radio::ZeromqSettings& zeromq) {
  const List ports{Text{}, 64};
  s.key("transmit_ports", zeromq.transmit_ports, ports,
        "Addresses that we bind: one for each antenna, then the same again for each further peer.", "on 127.0.0.1");
  s.key("receive_ports", zeromq.receive_ports, ports, "Addresses that the peers bind, in the same order.",
        "on 127.0.0.1");
  s.key("peers", zeromq.peers, Integer{0, 16}, "How many nodes are at the other end. Their signals are summed.");
  s.key("timeout_s", zeromq.timeout_s, Number{0.1, 86400}, "A peer that is silent for this long is lost.");
  const Maybe noise{Number{-200, 200}, "none"};
  s.key("receive_noise_dbfs", zeromq.receive_noise_dbfs, noise, "White noise that is added to what we hear.");
  s.key("transmit_noise_dbfs", zeromq.transmit_noise_dbfs, noise,
        "Likewise to what we send, in which a resource element is at -18 dBFS.");
}

}  // namespace

void radio_keys(const Section& s, radio::Settings& settings) {
  using enum radio::Kind;
  const Maybe carrier{Number{1e6, 10e9}, "none"};
  s.key("kind", settings.kind, Choice<radio::Kind>{{{"uhd", uhd}, {"zeromq", zeromq}, {"file", file}}},
        "What carries the samples.");
  s.key("downlink_hz", settings.downlink_hz, carrier, "The downlink carrier, which only UHD needs.",
        "that of the cell listened to");
  s.key("uplink_hz", settings.uplink_hz, carrier, "The uplink carrier. In TDD it is the downlink's.",
        "that of the cell listened to");
  const Maybe channel{Integer{0, 262143}, "none"};
  s.key("earfcn", settings.earfcn, channel, "The downlink's channel number, in place of both carriers.");
  s.key("uplink_earfcn", settings.uplink_earfcn, channel, "In place of uplink_hz, or of the band's usual spacing.");
  s.key("sample_rate_hz", settings.sample_rate_hz, Maybe{Number{1.2e6, 250e6}, "auto"},
        "By default the standard rate of the donor's width, or the nearest that a USRP has.");
  s.key("search_timeout_s", settings.search_timeout_s, Maybe{Number{0.05, 1e6}, "none"},
        "A relay or UE that has found no cell by then gives up.");
  s.optional("levels", settings.levels, "What full scale is in dBm. Without it, power is fixed.", level_keys);
  uhd_keys(s["uhd"], settings.uhd);
  zeromq_keys(s["zeromq"], settings.zeromq);
  s["file"].key("receive", settings.file.receive, Text{}, "A .sigmf-meta file to hear. Without one, silence.");
  s["file"].key("transmit", settings.file.transmit, Text{}, "A .sigmf-meta file to write what is sent to.");
}

void rehearsal_keys(const Section& s, radio::Rehearsal& rehearsal) {
  s.key("enabled", rehearsal.enabled, Boolean{},
        "Puts a virtual USRP of the same model in the place of each real one.");
  s.key("device_args", rehearsal.device_args, Text{}, "Added to those of each, such as slowdown=4.");
  s.key("transmit_gain_db", rehearsal.transmit_gain_db, Maybe{Number{-30, 120}, "none"},
        "In a rehearsal, the gain of each side of a relay whose own transmit_gain_db is still 0.");
}

}  // namespace lte_relay::config
