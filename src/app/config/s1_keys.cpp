#include "app/config/s1_keys.hpp"

#include "app/config/usim_keys.hpp"

namespace lte_relay::config {
namespace {

constexpr int max_listed_subscribers = 1000;

void algorithm_keys(const Section& s, AlgorithmPreferences& algorithms, const std::string& of) {
  using enum security::CipheringAlgorithm;
  using enum security::IntegrityAlgorithm;
  s.key("ciphering", algorithms.ciphering,
        List{Choice<security::CipheringAlgorithm>{{{"eea0", eea0}, {"eea1", eea1}, {"eea2", eea2}}}, 3},
        "The ciphers for " + of + ". A UE gets the first that it has. EEA0 hides nothing.");
  s.key("integrity", algorithms.integrity,
        List{Choice<security::IntegrityAlgorithm>{{{"eia1", eia1}, {"eia2", eia2}}}, 2},
        "The integrity algorithms for " + of + ". A UE gets the first that it has.");
}

void cell_keys(const Section& s, S1Settings& s1, bool is_donor) {
  s.key("plmn", s1.plmn, PlmnDigits{}, "The network that the cell names.",
        is_donor ? "that of the file's usim, or else 00101" : "the donor's");
  s.key("tracking_area", s1.tracking_area, Integer{1, 0xfffd}, "The cell's tracking area code.",
        is_donor ? "" : "the donor's");
  s.key("cell_identity", s1.cell_identity, Integer{0, 0xfffffff, true},
        "The cell's identity of 28 bits, of which the upper 20 name the eNB to its MME.", "0x100001 + 256 pci");
  algorithm_keys(s, s1.algorithms, "the radio bearers");
  s.key("inactivity_s", s1.inactivity_s, Maybe{Number{0.1, 86'400}, "none"},
        "A UE that has been silent for this long is released. One with no data bearer has 10 s at most.");
  s.key("redirect_earfcn", s1.redirect_earfcn, Maybe{Integer{0, 65'535}, "none"},
        "The LTE carrier where a release sends the UE.");
  s.key("fallback_uarfcn", s1.fallback_uarfcn, Maybe{Integer{0, 16'383}, "none"},
        "The UTRA FDD carrier where a circuit-switched fallback sends the UE.");
  s.key("fallback_arfcn", s1.fallback_arfcn, Maybe{Integer{0, 1023}, "none"},
        "The GERAN carrier for a circuit-switched fallback, if there is no fallback_uarfcn.");
}

void subscriber_entry_keys(const Section& s, SubscriberSettings& subscriber) {
  s.key("imsi", subscriber.imsi.digits, imsi_digits, "A subscriber of the built-in core.",
        "with no subscribers and no file, each usim of this file");
  algorithm_key(s, subscriber.algorithm);
  subscriber_keys(s, subscriber.keys);
  s.key("count", subscriber.count, subscriber_count, "How many consecutive IMSIs share these keys.");
  s.key("address", subscriber.address, Maybe{Ipv4Address{}, "auto"},
        "The subscriber's address, or the first of count. Auto is the next free one after donor.address.");
  s.key("qci", subscriber.qci, default_bearer_qci, "The QoS class of the subscriber's bearer.");
  s.key("relay", subscriber.relay, Boolean{}, "True lets the subscriber reach S1 even if it attaches as a plain UE.");
}

}  // namespace

void donor_s1_keys(const Section& s, S1Settings& s1) {
  cell_keys(s, s1, true);
  s.key("bearer_integrity", s1.bearer_integrity, Boolean{}, "Protects the relays' data bearers with K_UPint.");
  s.key("address", s1.address, Maybe{Ipv4Address{}, "auto"},
        "The donor's own address toward core.mme. Auto is the one that the route there has.");
}

void access_s1_keys(const Section& s, S1Settings& s1) {
  cell_keys(s, s1, false);
  s.key("mme", s1.mme, Ipv4Address{}, "The MME, as reached through the relay's bearer.",
        "core.mme, or else donor.address");
}

void core_keys(const Section& s, CoreSettings& core) {
  s.key("mme", core.mme, Maybe{Ipv4Address{}, "none"},
        "Someone else's MME, in place of the built-in core. The other keys here are then not used.");
  s["subscribers"].numbered(max_listed_subscribers - 1, [&](std::string_view name, int) {
    subscriber_entry_keys(s["subscribers"][name], core.subscribers.emplace_back());
  });
  s.key("subscriber_file", core.subscriber_file, Maybe{Text{}, "none"}, "A CSV file of further subscribers.");
  algorithm_keys(s, core.algorithms, "NAS");
  s.key("apn", core.apn, ApnName{}, "The access point name of a UE that asks for none.");
  s.key("dns", core.dns, Maybe{Ipv4Address{}, "none"}, "The name server that UEs are told of.");
}

}  // namespace lte_relay::config
