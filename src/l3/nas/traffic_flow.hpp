// Traffic flow templates (TS 24.008 10.5.6.12), which say what goes on a dedicated bearer.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <variant>
#include <vector>

#include "l3/nas/causes.hpp"
#include "l3/nas/identities.hpp"

namespace lte_relay::nas {

struct PacketFilter {
  /// Matches a value whose bits under `mask` are those of `value`, so by default any.
  struct Masked {
    std::uint32_t value = 0;
    std::uint32_t mask = 0;
  };
  struct PortRange {
    int low = 0;
    int high = 0;
  };

  int identifier = 0;
  int precedence = 0;  ///< The lowest is tried first.
  bool uplink = true;
  bool ipv6 = false;  ///< Has a component that only IPv6 can match.
  Masked remote_address;
  Masked local_address;
  Masked protocol;
  Masked type_of_service;
  std::optional<PortRange> local_ports;
  std::optional<PortRange> remote_ports;
  std::optional<std::uint32_t> security_parameter_index;
};

struct TrafficFlowTemplate {
  enum class Operation { ignore, create, remove, add_filters, replace_filters, remove_filters, none };
  Operation operation = Operation::create;
  std::vector<PacketFilter> filters;  ///< For `remove_filters`, only their identifiers count.
};

/// Reads the element's value, or gives the cause to refuse it with (TS 24.301 6.4.2.4).
[[nodiscard]] std::variant<TrafficFlowTemplate, EsmCause> decode_tft(std::span<const Byte> octets);

/// Picks the EPS bearer of each uplink IPv4 packet (TS 23.401 4.7.2.2). A value, so the data's thread can have a copy.
class UplinkClassifier {
 public:
  void add(int bearer, const PacketFilter& filter);
  /// Names the bearer without uplink filters, which takes what no filter matches.
  void set_fallback(int bearer) { fallback_ = bearer; }

  /// Nothing if the packet is to be discarded. Does not allocate.
  [[nodiscard]] std::optional<int> bearer_for(std::span<const Byte> packet) const;

 private:
  struct Rule {
    int bearer = 0;
    PacketFilter filter;
  };
  std::vector<Rule> rules_;  // By precedence.
  std::optional<int> fallback_;
};

}  // namespace lte_relay::nas
