#include "l3/nas/traffic_flow.hpp"

#include <algorithm>

#include "l3/nas/octets.hpp"

namespace lte_relay::nas {
namespace {

using Operation = TrafficFlowTemplate::Operation;

// The packet filter component types of TS 24.008 Table 10.5.162.
enum class Component : Byte {
  ipv4_remote_address = 0x10,
  ipv4_local_address = 0x11,
  ipv6_remote_address = 0x20,
  ipv6_remote_prefix = 0x21,
  ipv6_local_prefix = 0x23,
  protocol = 0x30,
  local_port = 0x40,
  local_port_range = 0x41,
  remote_port = 0x50,
  remote_port_range = 0x51,
  security_parameter_index = 0x60,
  type_of_service = 0x70,
  flow_label = 0x80,
};

PacketFilter::Masked read_masked(OctetReader& in, int octets) { return {in.number(octets), in.number(octets)}; }

PacketFilter::PortRange read_ports(OctetReader& in, bool is_range) {
  const auto low = static_cast<int>(in.number(2));
  return {low, is_range ? static_cast<int>(in.number(2)) : low};
}

void read_component(OctetReader& in, PacketFilter& filter) {
  const auto skip_ipv6 = [&](int octets) {
    in.take(octets);
    filter.ipv6 = true;
  };
  switch (const auto type = static_cast<Component>(in.octet())) {
    case Component::ipv4_remote_address:
      filter.remote_address = read_masked(in, 4);
      return;
    case Component::ipv4_local_address:
      filter.local_address = read_masked(in, 4);
      return;
    case Component::protocol:
      filter.protocol = {in.octet(), 0xff};
      return;
    case Component::local_port:
    case Component::local_port_range:
      filter.local_ports = read_ports(in, type == Component::local_port_range);
      return;
    case Component::remote_port:
    case Component::remote_port_range:
      filter.remote_ports = read_ports(in, type == Component::remote_port_range);
      return;
    case Component::security_parameter_index:
      filter.security_parameter_index = in.number(4);
      return;
    case Component::type_of_service:
      filter.type_of_service = read_masked(in, 1);
      return;
    case Component::ipv6_remote_address:
      return skip_ipv6(32);
    case Component::ipv6_remote_prefix:
    case Component::ipv6_local_prefix:
      return skip_ipv6(17);
    case Component::flow_label:
      return skip_ipv6(3);
  }
  in.fail();
}

bool is_empty(const std::optional<PacketFilter::PortRange>& ports) { return ports && ports->low > ports->high; }

// What filters look at in an uplink packet, whose source is the local end.
struct Flow {
  std::uint32_t type_of_service = 0;
  std::uint32_t protocol = 0;
  std::uint32_t source = 0;
  std::uint32_t destination = 0;
  std::optional<int> source_port;
  std::optional<int> destination_port;
  std::optional<std::uint32_t> security_parameter_index;
};

// RFC 791. A fragment after the first has no ports.
std::optional<Flow> flow_of(std::span<const Byte> packet) {
  constexpr std::size_t least_header = 20;
  if (packet.size() < least_header || packet[0] >> 4 != 4) return std::nullopt;
  const auto field = [&](std::size_t at, std::size_t size) {
    return static_cast<std::uint32_t>(security::from_big_endian(packet.subspan(at, size)));
  };
  Flow flow{.type_of_service = packet[1], .protocol = packet[9], .source = field(12, 4), .destination = field(16, 4)};
  const std::size_t header = 4 * (packet[0] & 0xf);
  const bool is_later_fragment = (field(6, 2) & 0x1fff) != 0;
  if (is_later_fragment || packet.size() < header + 4) return flow;

  constexpr std::uint32_t tcp = 6, udp = 17, esp = 50, sctp = 132;
  if (flow.protocol == esp) flow.security_parameter_index = field(header, 4);
  if (flow.protocol == tcp || flow.protocol == udp || flow.protocol == sctp) {
    flow.source_port = field(header, 2);
    flow.destination_port = field(header + 2, 2);
  }
  return flow;
}

bool matches(PacketFilter::Masked wanted, std::uint32_t value) { return ((wanted.value ^ value) & wanted.mask) == 0; }

bool matches(const std::optional<PacketFilter::PortRange>& wanted, std::optional<int> port) {
  return !wanted || (port && wanted->low <= *port && *port <= wanted->high);
}

bool matches(const PacketFilter& filter, const Flow& flow) {
  return matches(filter.remote_address, flow.destination) && matches(filter.local_address, flow.source) &&
         matches(filter.protocol, flow.protocol) && matches(filter.type_of_service, flow.type_of_service) &&
         matches(filter.local_ports, flow.source_port) && matches(filter.remote_ports, flow.destination_port) &&
         (!filter.security_parameter_index || filter.security_parameter_index == flow.security_parameter_index);
}

}  // namespace

std::variant<TrafficFlowTemplate, EsmCause> decode_tft(std::span<const Byte> octets) {
  OctetReader in(octets);
  const Byte header = in.octet();
  TrafficFlowTemplate tft{.operation = static_cast<Operation>(header >> 5)};
  const bool has_parameters = (header & 0x10) != 0;
  const int count = header & 0xf;
  const bool takes_filters =
      tft.operation != Operation::ignore && tft.operation != Operation::remove && tft.operation != Operation::none;
  if (tft.operation > Operation::none || takes_filters != (count > 0)) {
    return EsmCause::syntactical_error_in_tft_operation;
  }

  for (int i = 0; i < count; ++i) {
    const Byte first = in.octet();
    constexpr int downlink_only = 1;
    PacketFilter filter{.identifier = first & 0xf, .uplink = (first >> 4 & 3) != downlink_only};
    if (tft.operation != Operation::remove_filters) {
      filter.precedence = in.octet();
      OctetReader contents(in.take(in.octet()));
      if (in.failed()) break;
      while (!contents.empty()) read_component(contents, filter);
      const bool is_repeated = std::ranges::any_of(tft.filters, [&](const PacketFilter& other) {
        return other.identifier == filter.identifier || other.precedence == filter.precedence;
      });
      if (contents.failed() || is_repeated) return EsmCause::syntactical_error_in_packet_filter;
      if (is_empty(filter.local_ports) || is_empty(filter.remote_ports)) {
        return EsmCause::semantic_error_in_packet_filter;
      }
    }
    tft.filters.push_back(filter);
  }
  if (in.failed() || (!in.empty() && !has_parameters)) return EsmCause::syntactical_error_in_tft_operation;
  return tft;
}

void UplinkClassifier::add(int bearer, const PacketFilter& filter) {
  if (!filter.uplink || filter.ipv6) return;
  const auto later =
      std::ranges::find_if(rules_, [&](const Rule& rule) { return rule.filter.precedence > filter.precedence; });
  rules_.insert(later, {bearer, filter});
}

std::optional<int> UplinkClassifier::bearer_for(std::span<const Byte> packet) const {
  const std::optional<Flow> flow = flow_of(packet);
  if (!flow) return std::nullopt;
  const auto rule = std::ranges::find_if(rules_, [&](const Rule& each) { return matches(each.filter, *flow); });
  return rule == rules_.end() ? fallback_ : rule->bearer;
}

}  // namespace lte_relay::nas
