#include "config/radio_keys.hpp"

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
  s.key("transmit_advance_us", uhd.transmit_advance_s, Number{-500, 500, 1e-6},
        "The device's delay from timestamp to antenna and back.");
}

void zeromq_keys(const Section& s, radio::ZeromqSettings& zeromq) {
  const List ports{Text{}, 64};
  s.key("transmit_ports", zeromq.transmit_ports, ports,
        "Addresses that we bind: one for each antenna, then the same again for each further peer.", "on 127.0.0.1");
  s.key("receive_ports", zeromq.receive_ports, ports, "Addresses that the peers bind, in the same order.",
        "on 127.0.0.1");
  s.key("peers", zeromq.peers, Integer{0, 16}, "How many nodes are at the other end. Their signals are summed.");
  s.key("timeout_s", zeromq.timeout_s, Number{0.1, 86400}, "A peer that is silent for this long is lost.");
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
  s.key("sample_rate_hz", settings.sample_rate_hz, Maybe{Number{1.2e6, 250e6}, "auto"},
        "By default the standard rate of the donor's width.");
  uhd_keys(s["uhd"], settings.uhd);
  zeromq_keys(s["zeromq"], settings.zeromq);
  s["file"].key("receive", settings.file.receive, Text{}, "A .sigmf-meta file to hear. Without one, silence.");
  s["file"].key("transmit", settings.file.transmit, Text{}, "A .sigmf-meta file to write what is sent to.");
}

}  // namespace lte_relay::config
