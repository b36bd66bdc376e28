#include "l3/security/usim.hpp"

#include <gmock/gmock.h>

#include "core/errors.hpp"
#include "l3/security/big_endian.hpp"
#include "l3/security/keys.hpp"
#include "l3/security/sequence_number_file.hpp"
#include "support/file_text.hpp"
#include "support/temporary_folder.hpp"

namespace lte_relay::security {
namespace {

using test::array_of;
using test::key_of;

std::uint64_t number_of(std::string_view hex) { return from_big_endian(test::bytes_of(hex)); }

// The test sets of TS 35.207.
TEST(Milenage, GivesThePublishedAnswers) {
  struct Set {
    std::string k, rand, sqn, amf, op, opc, f1, f2, f3, f4, f5, f5_star;
  };
  const std::vector<Set> sets = {
      {"465b5ce8b199b49faa5f0a2ee238a6bc", "23553cbe9637a89d218ae64dae47bf35", "ff9bb4d0b607", "b9b9",
       "cdc202d5123e20f62b6d676ac72cb318", "cd63cb71954a9f4e48a5994e37a02baf", "4a9ffac354dfafb3", "a54211d5e3ba50bf",
       "b40ba9a3c58b2a05bbf0d987b21bf8cb", "f769bcd751044604127672711c6d3441", "aa689c648370", "451e8beca43b"},
      {"0396eb317b6d1c36f19c1c84cd6ffd16", "c00d603103dcee52c4478119494202e8", "fd8eef40df7d", "af17",
       "ff53bade17df5d4e793073ce9d7579fa", "53c15671c60a4b731c55b4a441c0bde2", "5df5b31807e258b0", "d3a628ed988620f0",
       "58c433ff7a7082acd424220f2b67c556", "21a8c1f929702adb3e738488b9f5c5da", "c47783995f72", "30f1197061c1"},
      {"fec86ba6eb707ed08905757b1bb44b8f", "9f7c8d021accf4db213ccff0c7f71a6a", "9d0277595ffc", "725c",
       "dbc59adcb6f9a0ef735477b7fadf8374", "1006020f0a478bf6b699f15c062e42b3", "9cabc3e99baf7281", "8011c48c0c214ed2",
       "5dbdbb2954e8f3cde665b046179a5098", "59a92d3b476a0443487055cf88b2307b", "33484dc2136b", "deacdd848cc6"},
      {"9e5944aea94b81165c82fbf9f32db751", "ce83dbc54ac0274a157c17f80d017bd6", "0b604a81eca8", "9e09",
       "223014c5806694c007ca1eeef57f004f", "a64a507ae1a2a98bb88eb4210135dc87", "74a58220cba84c49", "f365cd683cd92e96",
       "e203edb3971574f5a94b0d61b816345d", "0c4524adeac041c4dd830d20854fc46b", "f0b9c08ad02e", "6085a86c6f63"},
      {"4ab1deb05ca6ceb051fc98e77d026a84", "74b0cd6031a1c8339b2b6ce2b8c4a186", "e880a1b580b6", "9f07",
       "2d16c5cd1fdf6b22383584e3bef2a8d8", "dcf07cbd51855290b92a07a9891e523e", "49e785dd12626ef2", "5860fc1bce351e7e",
       "7657766b373d1c2138f307e3de9242f9", "1c42e960d89b8fa99f2744e0708ccb53", "31e11a609118", "fe2555e54aa9"},
      {"6c38a116ac280c454f59332ee35c8c4f", "ee6466bc96202c5a557abbeff8babf63", "414b98222181", "4464",
       "1ba00a1a7c6700ac8c3ff3e96ad08725", "3803ef5363b947c6aaa225e58fae3934", "078adfb488241a57", "16c8233f05a0ac28",
       "3f8c7587fe8e4b233af676aede30ba3b", "a7466cc1e6b2a1337d49d3b66e95d7b4", "45b0f69ab06c", "1f53cd2b1113"},
  };
  for (const Set& set : sets) {
    SCOPED_TRACE(set.k);
    const Credentials credentials{.k = key_of(set.k), .opc = derive_opc(key_of(set.k), key_of(set.op))};
    EXPECT_EQ(credentials.opc, key_of(set.opc));
    const Rand rand = array_of(set.rand);
    const Sqn sqn = number_of(set.sqn);
    const Response response = respond(credentials, rand);
    EXPECT_EQ(response.res, array_of<8>(set.f2));
    EXPECT_EQ(response.ck, key_of(set.f3));
    EXPECT_EQ(response.ik, key_of(set.f4));

    const Autn autn = make_autn(credentials, rand, sqn, number_of(set.amf));
    EXPECT_EQ(from_big_endian(std::span(autn).first(6)), sqn ^ number_of(set.f5));
    EXPECT_EQ(from_big_endian(std::span(autn).last(8)), number_of(set.f1));
    EXPECT_EQ(open_autn(credentials, rand, autn), sqn);
    const Auts auts = make_auts(credentials, rand, sqn);
    EXPECT_EQ(from_big_endian(std::span(auts).first(6)), sqn ^ number_of(set.f5_star));
  }
}

// The published f1* has an AMF, and AUTS has none. libosmocore resynchronises from this one.
TEST(Milenage, SignsAuts) {
  const Credentials credentials{.k = key_of("465b5ce8b199b49faa5f0a2ee238a6bc"),
                                .opc = key_of("cd63cb71954a9f4e48a5994e37a02baf")};
  EXPECT_EQ(make_auts(credentials, array_of("23553cbe9637a89d218ae64dae47bf35"), 0xff9bb4d0b607),
            array_of<14>("ba853f3c123ccf44e93596e355c6"));
}

// The answers are libosmocore's.
TEST(TestAlgorithm, AgreesWithAnotherImplementation) {
  const Credentials credentials{AuthenticationAlgorithm::test_xor, key_of("684e9a8e3849b4090010001b6563dc99")};
  const Rand rand = array_of("6428f58bac0f87d0e2b9f8bbc6f43b04");
  EXPECT_EQ(make_autn(credentials, rand, 0x765ff74881c2, 0x5c70), array_of("73cbb17b58205c707a39984d15846fa9"));
  const Response response = respond(credentials, rand);
  EXPECT_EQ(response.res, array_of<8>("0c666f05944633d9"));
  EXPECT_EQ(response.ck, key_of("666f05944633d9e2a9f8a0a397e79d0c"));
  EXPECT_EQ(response.ik, key_of("6f05944633d9e2a9f8a0a397e79d0c66"));
}

class SoftUsim : public testing::Test {
 protected:
  Usim::Answer challenge(Usim& usim, Sqn sqn, Amf amf = separation_bit) {
    ++rand[0];
    return usim.authenticate(rand, make_autn(credentials, rand, sqn, amf));
  }
  bool accepts(Usim& usim, Sqn sqn) { return std::holds_alternative<Response>(challenge(usim, sqn)); }
  std::optional<Sqn> sqn_ms(const Usim::Answer& answer) {
    return open_auts(credentials, rand, std::get<Usim::SynchronisationFailure>(answer).auts);
  }
  static void fail(const std::string& warning) { ADD_FAILURE() << warning; }

  Credentials credentials{.k = key_of("01"), .opc = key_of("02")};
  Rand rand{};
  test::TemporaryFolder folder;
};

TEST_F(SoftUsim, TakesEachSequenceNumberOnceAndIndicesInAnyOrder) {
  Usim usim(credentials);
  EXPECT_TRUE(accepts(usim, 9 * 32 + 1));
  EXPECT_TRUE(accepts(usim, 5 * 32 + 2));
  EXPECT_EQ(sqn_ms(challenge(usim, 5 * 32 + 2)), 9 * 32 + 1);
  EXPECT_EQ(sqn_ms(challenge(usim, 8 * 32 + 1)), 9 * 32 + 1);
  EXPECT_TRUE(accepts(usim, 10 * 32 + 1));
}

TEST_F(SoftUsim, AWrongKeyIsAMacFailureAndStoresNothing) {
  Usim usim({.k = key_of("03"), .opc = credentials.opc}, {}, [](const SequenceNumbers&) { ADD_FAILURE(); });
  EXPECT_TRUE(std::holds_alternative<Usim::MacFailure>(challenge(usim, 64)));
}

TEST_F(SoftUsim, TheTestAlgorithmResynchronisesOnlyWhenTold) {
  credentials.algorithm = AuthenticationAlgorithm::test_xor;
  Usim usim(credentials);
  EXPECT_TRUE(accepts(usim, 64));
  EXPECT_TRUE(accepts(usim, 64));
  EXPECT_EQ(sqn_ms(challenge(usim, 777, 0xffff)), 777);
}

TEST_F(SoftUsim, RefusesAReplayAfterARestart) {
  const std::string path = folder.path("state/usim.sqn");
  {
    SequenceNumberFile file(path, fail);
    Usim usim = file.usim(credentials);
    for (Sqn sqn = 0x1000; sqn <= 0x1fe0; sqn += 32) ASSERT_TRUE(accepts(usim, sqn));
    ASSERT_TRUE(accepts(usim, 0x1234));
  }
  EXPECT_EQ(test::load(path), "000000001fe0\n000000001234\n");
  EXPECT_EQ(std::distance(std::filesystem::directory_iterator(folder.path("state")), {}), 1);
  SequenceNumberFile file(path, fail);
  Usim usim = file.usim(credentials);
  EXPECT_EQ(sqn_ms(challenge(usim, 0x1234)), 0x1fe0);
  EXPECT_TRUE(accepts(usim, 0x1254));
}

TEST_F(SoftUsim, ReadsAFileFromAnyEditor) {
  SequenceNumberFile file(folder.write("edited",
                                       "\xef\xbb\xbf"
                                       "00000000ABCD\r\n\r\n000000000040"),
                          fail);
  Usim usim = file.usim(credentials);
  EXPECT_EQ(sqn_ms(challenge(usim, 0x40)), 0xabcd);
}

TEST_F(SoftUsim, LeavesAnotherFileAloneAndDoesNotQuoteIt) {
  const std::string text = "k: 00112233445566778899aabbccddeeff\n";
  const std::string path = folder.write("keys.yaml", text);
  EXPECT_THAT([&] { const SequenceNumberFile file(path, fail); },
              testing::ThrowsMessage<InputError>(
                  testing::AllOf(testing::HasSubstr(path), testing::Not(testing::HasSubstr("aabb")))));
  EXPECT_EQ(test::load(path), text);
  EXPECT_THROW(SequenceNumberFile(path + "/below", fail), InputError);
  EXPECT_THROW(SequenceNumberFile(folder.path(""), fail), InputError);
}

TEST_F(SoftUsim, WarnsOfAFailedWriteAndGoesOn) {
  std::string warning;
  {
    SequenceNumberFile file(folder.path("gone/usim.sqn"), [&](const std::string& text) { warning = text; });
    std::filesystem::remove_all(folder.path("gone"));
    Usim usim = file.usim(credentials);
    EXPECT_TRUE(accepts(usim, 64));
  }
  EXPECT_THAT(warning, testing::HasSubstr("gone/usim.sqn: No such file"));
}

}  // namespace
}  // namespace lte_relay::security
