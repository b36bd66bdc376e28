// PDCP. Known answers were sent by srsENB, or computed with the AES-CTR and AES-CMAC of Python's `cryptography`.
#include "l2/pdcp/data_bearer.hpp"
#include "l2/pdcp/signalling_entity.hpp"
#include "support/byte_strings.hpp"
#include "support/lossy_link.hpp"

namespace lte_relay::pdcp {
namespace {

using security::Direction;
using test::Bytes;
using test::bytes_of;
using test::pdu_of;

security::Key128 key_of(const Bytes& bytes) { return security::Key128(std::span(bytes).first<16>()); }
security::Cipher cipher(Byte fill = 1) { return {security::CipheringAlgorithm::eea2, key_of(Bytes(16, fill))}; }
security::Integrity integrity(Byte fill = 2) { return {security::IntegrityAlgorithm::eia2, key_of(Bytes(16, fill))}; }
Bytes copy_of(std::span<const Byte> bytes) { return {bytes.begin(), bytes.end()}; }

constexpr std::array<Byte, 6> packet = {0x45, 1, 2, 3, 4, 5};

// K_RRCint is that of an attach of srsRAN's example subscriber.
TEST(PdcpSrb, VerifiesTheSecurityModeCommandOfSrsEnb) {
  security::Integrity right(security::IntegrityAlgorithm::eia2, key_of(bytes_of("bc5b1af1fb24372b6f3dbcf9ea55576e")));
  security::Integrity wrong = integrity();
  SignallingEntity ue(1, Direction::uplink);
  EXPECT_FALSE(ue.verify_last(right));
  EXPECT_EQ(copy_of(ue.receive(bytes_of("023000200504523d")).sdu), bytes_of("300020"));
  EXPECT_FALSE(ue.verify_last(wrong));
  EXPECT_TRUE(ue.verify_last(right));
  ue.start_integrity(std::move(right));
  EXPECT_EQ(copy_of(ue.receive(bytes_of("033800004cbc9a9d")).sdu), bytes_of("380000"));
}

TEST(PdcpSrb, ProtectsWithItsCountBearerAndDirection) {
  SignallingEntity ue(2, Direction::uplink);
  EXPECT_EQ(copy_of(ue.protect(packet)), bytes_of("0045010203040500000000"));
  ue.start_integrity(integrity());
  ue.start_ciphering(cipher());
  for (int count = 1; count < 33; ++count) ue.protect(packet);
  EXPECT_EQ(copy_of(ue.protect(packet)), bytes_of("011d1d75bbe8240340993f"));
  ue.reestablish();
  EXPECT_EQ(copy_of(ue.protect(packet)), bytes_of("0045010203040500000000"));
}

TEST(PdcpSrb, AChangedOrReplayedPduFailsAndChangesNothing) {
  SignallingEntity enb(1, Direction::downlink);
  SignallingEntity ue(1, Direction::uplink);
  for (SignallingEntity* end : {&enb, &ue}) {
    end->start_integrity(integrity());
    end->start_ciphering(cipher());
  }
  std::mt19937 random(1);
  for (int i = 0; i < 100; ++i) {
    const Bytes sdu = test::random_bytes(i == 0 ? max_sdu_bytes : i, random);
    const Bytes pdu = copy_of(enb.protect(sdu));
    Bytes changed = pdu;
    changed[i % 2 == 0 ? 0 : random() % pdu.size()] ^= 1 << random() % 8;
    EXPECT_TRUE(ue.receive(changed).integrity_failed);
    EXPECT_EQ(copy_of(ue.receive(pdu).sdu), sdu);
    EXPECT_TRUE(ue.receive(pdu).integrity_failed);
  }
  EXPECT_TRUE(enb.protect(Bytes(max_sdu_bytes + 1)).empty());
}

TEST(PdcpSrb, AnEnbCiphersBeforeItDeciphers) {
  SignallingEntity enb(1, Direction::downlink);
  SignallingEntity ue(1, Direction::uplink);
  enb.start_ciphering(cipher(), false);
  EXPECT_EQ(copy_of(enb.receive(ue.protect(packet)).sdu), copy_of(packet));
  ue.start_ciphering(cipher());
  enb.start_deciphering();
  EXPECT_EQ(copy_of(ue.receive(enb.protect(packet)).sdu), copy_of(packet));
  EXPECT_EQ(copy_of(enb.receive(ue.protect(packet)).sdu), copy_of(packet));
}

struct End {
  End(const DataBearerConfig& config, Direction sends, Keys keys = {})
      : bearer(config, sends, std::move(keys),
               [this](std::span<const Byte> sdu) { received.push_back(copy_of(sdu)); }) {}

  // Returns the RLC PDU that carries it.
  Bytes transmit(std::span<const Byte> sdu) {
    EXPECT_TRUE(bearer.send(sdu));
    return pdu_of(bearer, 9000);
  }
  void receive(std::initializer_list<const char*> pdus) {
    for (const char* pdu : pdus) bearer.receive_pdu(bytes_of(pdu), {});
  }

  std::vector<Bytes> received;
  DataBearer bearer;
};

// The PDCP PDU of that COUNT, which a UE must also read.
Bytes downlink_pdu(int sn_bits, bool with_integrity, int count) {
  const DataBearerConfig config{.identity = 5, .pdcp = {sn_bits}, .rlc = rlc::UmConfig{}};
  const auto keys = [&] { return Keys{cipher(), with_integrity ? std::optional(integrity()) : std::nullopt}; };
  End enb(config, Direction::downlink, keys());
  End ue(config, Direction::uplink, keys());
  Bytes pdu;
  for (int i = 0; i <= count; ++i) ue.bearer.receive_pdu(pdu = enb.transmit(packet), {});
  EXPECT_TRUE(ue.received == std::vector(count + 1, copy_of(packet)));
  EXPECT_EQ(ue.bearer.receive_count(), count + 1);
  return copy_of(std::span(pdu).subspan(2));
}

TEST(PdcpDrb, CiphersWithTheHfnOfShortNumbers) { EXPECT_EQ(downlink_pdu(7, false, 129), bytes_of("81630aba9b6cec")); }

TEST(PdcpDrb, ARelaysPduHasACipheredMacI) {
  EXPECT_EQ(downlink_pdu(12, true, 4097), bytes_of("800113745f948f1308c8c332"));
}

// The start of two of srsENB's pings on QCI 7.
TEST(PdcpDrb, ReadsSrsEnbsHeaders) {
  End ue({.rlc = rlc::UmConfig{}}, Direction::uplink);
  ue.receive({"00008000450001acc61b", "00018001450001acc62d"});
  EXPECT_EQ(ue.received, (std::vector{bytes_of("450001acc61b"), bytes_of("450001acc62d")}));
}

TEST(PdcpDrb, AWrongMacIChangesNothing) {
  for (const rlc::Config& mode : {rlc::Config(rlc::AmConfig{}), rlc::Config(rlc::UmConfig{})}) {
    End donor({.rlc = mode}, Direction::downlink, {cipher(), integrity()});
    End relay({.rlc = mode}, Direction::uplink, {cipher(), integrity()});
    Bytes forged = donor.transmit(packet);
    forged[2] ^= 4;  // A number 1024 ahead.
    relay.bearer.receive_pdu(forged, {});
    EXPECT_EQ(relay.bearer.counters().integrity_failures, 1);
    EXPECT_EQ(relay.bearer.receive_count(), 0);
    relay.bearer.receive_pdu(donor.transmit(packet), {});
    EXPECT_EQ(relay.received, std::vector(1, copy_of(packet)));
  }
}

TEST(PdcpDrb, DiscardsWhatWaitsTooLongAndLeavesNoGapInTheNumbers) {
  End ue({.pdcp = {.sn_bits = 7, .discard_timer = 50}, .rlc = rlc::UmConfig{}}, Direction::uplink);
  for (int i = 0; i < 200; ++i) ASSERT_TRUE(ue.bearer.send(packet));
  EXPECT_EQ(pdu_of(ue.bearer, 5), bytes_of("0800804501"));
  for (int i = 0; i < 49; ++i) ue.bearer.tick();
  EXPECT_EQ(ue.bearer.queue().bytes(), 199 * 6);
  ue.bearer.tick();
  EXPECT_EQ(ue.bearer.counters().discarded_sdus, 199);
  EXPECT_EQ(ue.transmit(Bytes{0xb1}), bytes_of("1401004002030405"
                                               "81b1"));
}

TEST(PdcpDrb, RefusesWhatItCannotQueue) {
  End ue({.queue_bytes = 10'000}, Direction::uplink);
  EXPECT_FALSE(ue.bearer.send({}));
  EXPECT_FALSE(ue.bearer.send(Bytes(max_sdu_bytes + 1)));
  EXPECT_TRUE(ue.bearer.send(Bytes(max_sdu_bytes)));
  EXPECT_TRUE(ue.bearer.has_room(1812));
  EXPECT_FALSE(ue.bearer.send(Bytes(1813)));
  EXPECT_FALSE(ue.bearer.reconfigure({}, rlc::UmConfig{}));
}

TEST(PdcpDrb, LeavesLessThanHalfOfItsNumbersUnconfirmed) {
  End ue({}, Direction::uplink);
  for (int i = 0; i < 3000; ++i) ASSERT_TRUE(ue.bearer.send(packet));
  while (!pdu_of(ue.bearer, 950).empty()) continue;
  EXPECT_EQ(ue.bearer.transmit_count(), 2047);
  EXPECT_EQ(ue.bearer.buffer_status().bytes, 0);
}

TEST(PdcpDrb, StatusReportFollowsFigure6_2_6_1) {
  End ue({.pdcp = {.status_report_required = true}}, Direction::uplink);
  ue.receive({"80008000a0", "80028002a2", "800a800aaa"});
  ue.bearer.reestablish({});
  EXPECT_EQ(pdu_of(ue.bearer, 100), bytes_of("a000"
                                             "00018080"));
  EXPECT_EQ(ue.received, std::vector<Bytes>{{0xa0}});
  ue.receive({"80008000a0", "80018001a1"});  // The first is a duplicate.
  EXPECT_EQ(ue.received, (std::vector<Bytes>{{0xa0}, {0xa1}, {0xa2}}));
  ue.receive({"8002800bab"});  // The eNB has discarded the others.
  EXPECT_EQ(ue.received, (std::vector<Bytes>{{0xa0}, {0xa1}, {0xa2}, {0xaa}, {0xab}}));
}

TEST(PdcpDrb, RepeatsOnlyWhatAStatusReportLacks) {
  End ue({}, Direction::uplink);
  for (Byte i = 0; i < 4; ++i) ue.transmit(Bytes{i});
  ue.bearer.reestablish({});
  ue.receive(
      {"8000"
       "000180"});
  EXPECT_EQ(pdu_of(ue.bearer, 100), bytes_of("a4000030"
                                             "800101"
                                             "800303"));
}

TEST(PdcpDrb, OnUmReestablishmentResetsTheCountsAndKeepsWhatWaits) {
  End ue({.rlc = rlc::UmConfig{}}, Direction::uplink, {cipher()});
  ue.transmit(packet);
  ue.receive({"00008005a1"});
  ASSERT_TRUE(ue.bearer.send(Bytes{0xb1}));
  EXPECT_TRUE(ue.bearer.reestablish({}).cipher);
  EXPECT_TRUE(ue.bearer.reconfigure({.sn_bits = 7}, rlc::UmConfig{5, 5}));
  EXPECT_EQ(ue.bearer.receive_count(), 0);
  EXPECT_EQ(pdu_of(ue.bearer, 100), bytes_of("0080b1"));
}

// Both ends send over several turns of the numbers, while the link fails now and then and comes back with new keys.
void expect_lossless_across_reestablishments(unsigned seed) {
  constexpr std::size_t packets = 10'000;
  std::mt19937 random(seed);
  Byte key = 0;
  const auto keys = [&] { return Keys{cipher(key), seed % 4 < 2 ? std::optional(integrity(key)) : std::nullopt}; };
  const DataBearerConfig config{.identity = 3, .pdcp = {.status_report_required = seed % 2 == 0}};
  std::array<End, 2> ends = {End(config, Direction::uplink, keys()), End(config, Direction::downlink, keys())};
  std::array links = {test::LossyLink({10, 2, 10}, 2 * seed), test::LossyLink({10, 2, 10}, 2 * seed + 1)};
  std::array<std::vector<Bytes>, 2> sent;
  for (int now = 1; ends[0].received.size() < packets || ends[1].received.size() < packets; ++now) {
    ASSERT_LT(now, 100'000);
    const bool fails = random() % 100 == 0;
    key += fails ? 1 : 0;
    for (int i = 0; i < 2 && fails; ++i) {
      links[i].flush();
      ends[i].bearer.reestablish(keys());
    }
    for (int i = 0; i < 2; ++i) {
      while (sent[i].size() < packets && ends[i].bearer.has_room(max_sdu_bytes)) {
        sent[i].push_back(test::random_bytes(sent[i].size() % 500 == 0 ? max_sdu_bytes : 1 + random() % 60, random));
        sent[i].back()[0] &= 0x3f;  // Not IP, so that all are of one flow and keep their order.
        ASSERT_TRUE(ends[i].bearer.send(sent[i].back()));
      }
      ends[i].bearer.tick();
      links[i].step(ends[i].bearer, static_cast<int>(random() % 3000), ends[1 - i].bearer);
    }
  }
  EXPECT_GT(key, 2);
  for (int i = 0; i < 2; ++i) {
    EXPECT_TRUE(ends[i].received == sent[1 - i]);
    EXPECT_EQ(ends[i].bearer.counters().integrity_failures, 0);
  }
}

TEST(PdcpDrb, OnAmLosesNothingAcrossReestablishments) {
  for (unsigned seed = 0; seed < 8; ++seed) {
    SCOPED_TRACE(seed);
    expect_lossless_across_reestablishments(seed);
  }
}

}  // namespace
}  // namespace lte_relay::pdcp
