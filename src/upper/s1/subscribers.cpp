#include "upper/s1/subscribers.hpp"

#include <fmt/core.h>

#include <set>

#include "core/errors.hpp"
#include "settings/settings.hpp"

namespace lte_relay::s1 {
namespace {

[[noreturn]] void refuse(const nas::Imsi& imsi, const std::string& text) {
  throw InputError(fmt::format("core: subscriber {} {}", imsi.digits, text));
}

class AddressPool {
 public:
  AddressPool(Address core, int prefix_length)
      : core_(core),
        prefix_length_(prefix_length),
        host_mask_(0xffff'ffffULL >> prefix_length),
        next_(core),
        taken_{core} {}

  void reserve(const epc::Subscriber& subscriber) {
    const std::string address = upper::to_string(subscriber.address);
    if (!is_usable(subscriber.address)) {
      refuse(subscriber.imsi,
             fmt::format("has {}, which is no host of {}; change it, or {}", address, network(), keys));
    }
    if (!taken_.insert(subscriber.address).second)
      refuse(subscriber.imsi, fmt::format("has {}, which is taken", address));
  }

  Address take(const nas::Imsi& imsi) {
    while (taken_.contains(next_)) ++next_.value;
    if (!is_usable(next_)) refuse(imsi, fmt::format("finds no address left in {}; change {}", network(), keys));
    return {next_.value++};
  }

 private:
  static constexpr const char* keys = "donor.address and donor.traffic.prefix_length";

  [[nodiscard]] bool is_usable(Address address) const {
    const std::uint32_t host = address.value & host_mask_;
    return (address.value ^ core_.value) <= host_mask_ && host != 0 && host != host_mask_;
  }

  [[nodiscard]] std::string network() const { return fmt::format("{}/{}", upper::to_string(core_), prefix_length_); }

  Address core_;
  int prefix_length_;
  std::uint32_t host_mask_;
  Address next_;
  std::set<Address> taken_;
};

void add_own(const std::optional<UsimSettings>& usim, int count, bool is_relay, CoreSettings& core) {
  if (!usim || count == 0) return;
  core.subscribers.push_back(
      {.imsi = usim->nas.imsi, .count = count, .algorithm = usim->algorithm, .keys = usim->keys, .relay = is_relay});
}

}  // namespace

CoreOptions core_options(const settings::Settings& settings, int ues) {
  CoreOptions core{settings.s1.core, settings.network.donor_address, settings.traffic.front().donor.prefix_length};
  if (!core.settings.subscribers.empty() || core.settings.subscriber_file) return core;
  for (const TestbedUsims& usims : settings.usims) add_own(usims.relay, 1, true, core.settings);
  add_own(settings.usims.front().ue, ues, false, core.settings);
  return core;
}

std::vector<epc::Subscriber> list_subscribers(const CoreOptions& core) {
  std::vector<epc::Subscriber> subscribers;
  std::set<std::string> imsis;
  AddressPool pool(core.address, core.prefix_length);
  for (const SubscriberSettings& entry : core.settings.subscribers) {
    if (const auto fault = settings::fault_of(entry.keys, entry.algorithm))
      refuse(entry.imsi, "has no keys: " + *fault);
    const security::Credentials credentials = settings::credentials_of(entry.keys, entry.algorithm);
    for (int offset = 0; offset < entry.count; ++offset) {
      const std::optional<nas::Imsi> imsi = settings::imsi_after(entry.imsi, offset);
      if (!imsi) refuse(entry.imsi, fmt::format("has fewer than {} IMSIs after it", entry.count - 1));
      if (!imsis.insert(imsi->digits).second) refuse(*imsi, "stands twice; give each UE and relay an IMSI of its own");
      if (subscribers.size() == max_subscribers) refuse(*imsi, fmt::format("is one more than {}", max_subscribers));
      const Address address{entry.address ? entry.address->value + offset : 0};
      subscribers.push_back({*imsi, credentials, address, entry.qci, entry.relay});
      if (entry.address) pool.reserve(subscribers.back());
    }
  }
  if (subscribers.empty())
    throw InputError("core: there is no subscriber; give core.subscribers or core.subscriber_file");
  for (epc::Subscriber& subscriber : subscribers) {
    if (subscriber.address == Address{}) subscriber.address = pool.take(subscriber.imsi);
  }
  return subscribers;
}

}  // namespace lte_relay::s1
