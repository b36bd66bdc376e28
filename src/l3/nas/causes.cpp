#include "l3/nas/causes.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <span>
#include <string_view>

namespace lte_relay::nas {
namespace {

struct Name {
  int cause;
  std::string_view text;
};

// Table 9.9.3.9.1, whole.
constexpr auto emm_names = std::to_array<Name>({
    {2, "IMSI unknown in HSS"},
    {3, "illegal UE"},
    {5, "IMEI not accepted"},
    {6, "illegal ME"},
    {7, "EPS services not allowed"},
    {8, "EPS services and non-EPS services not allowed"},
    {9, "UE identity cannot be derived by the network"},
    {10, "implicitly detached"},
    {11, "PLMN not allowed"},
    {12, "tracking area not allowed"},
    {13, "roaming not allowed in this tracking area"},
    {14, "EPS services not allowed in this PLMN"},
    {15, "no suitable cells in tracking area"},
    {16, "MSC temporarily not reachable"},
    {17, "network failure"},
    {18, "CS domain not available"},
    {19, "ESM failure"},
    {20, "MAC failure"},
    {21, "synch failure"},
    {22, "congestion"},
    {23, "UE security capabilities mismatch"},
    {24, "security mode rejected, unspecified"},
    {25, "not authorized for this CSG"},
    {26, "non-EPS authentication unacceptable"},
    {35, "requested service option not authorized in this PLMN"},
    {39, "CS service temporarily not available"},
    {40, "no EPS bearer context activated"},
    {42, "severe network failure"},
    {95, "semantically incorrect message"},
    {96, "invalid mandatory information"},
    {97, "message type non-existent or not implemented"},
    {98, "message type not compatible with the protocol state"},
    {99, "information element non-existent or not implemented"},
    {100, "conditional IE error"},
    {101, "message not compatible with the protocol state"},
    {111, "protocol error, unspecified"},
});

// Of Table 9.9.4.4.1, what a UE with one PDN connection may meet.
constexpr auto esm_names = std::to_array<Name>({
    {8, "operator determined barring"},
    {26, "insufficient resources"},
    {27, "missing or unknown APN"},
    {28, "unknown PDN type"},
    {29, "user authentication failed"},
    {30, "request rejected by Serving GW or PDN GW"},
    {31, "request rejected, unspecified"},
    {32, "service option not supported"},
    {33, "requested service option not subscribed"},
    {34, "service option temporarily out of order"},
    {36, "regular deactivation"},
    {38, "network failure"},
    {39, "reactivation requested"},
    {41, "semantic error in the TFT operation"},
    {42, "syntactical error in the TFT operation"},
    {43, "invalid EPS bearer identity"},
    {44, "semantic errors in packet filters"},
    {45, "syntactical errors in packet filters"},
    {47, "PTI mismatch"},
    {50, "PDN type IPv4 only allowed"},
    {51, "PDN type IPv6 only allowed"},
    {53, "ESM information not received"},
    {66, "requested APN not supported in current RAT and PLMN combination"},
    {81, "invalid PTI value"},
    {96, "invalid mandatory information"},
    {97, "message type non-existent or not implemented"},
});

std::string describe(std::string_view protocol, int cause, std::span<const Name> names) {
  const auto name = std::ranges::find(names, cause, &Name::cause);
  if (name == names.end()) return fmt::format("{} cause #{}", protocol, cause);
  return fmt::format("{} cause #{} ({})", protocol, cause, name->text);
}

}  // namespace

std::string to_string(EmmCause cause) { return describe("EMM", static_cast<int>(cause), emm_names); }
std::string to_string(EsmCause cause) { return describe("ESM", static_cast<int>(cause), esm_names); }

bool is_protocol_error(EmmCause cause) {
  return std::ranges::count(emm_names, static_cast<int>(cause), &Name::cause) == 0 ||
         (cause >= EmmCause::semantically_incorrect_message && cause <= EmmCause::message_type_not_implemented) ||
         cause == EmmCause::information_element_not_implemented || cause == EmmCause::protocol_error;
}

}  // namespace lte_relay::nas
