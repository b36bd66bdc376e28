#include "l3/security/algorithms.hpp"

#include <fmt/core.h>
#include <gmock/gmock.h>
#include <openssl/crypto.h>

#include <cstdlib>
#include <ranges>

#include "l3/security/key_derivation.hpp"
#include "l3/security/keys.hpp"

namespace lte_relay::security {
namespace {

using test::bytes_of;
using test::key_of;

template <typename T>
concept Streamable = requires(std::ostream& out, const T& value) { out << value; };
static_assert(Streamable<int> && !Streamable<Key128>);
static_assert(!fmt::is_formattable<Key128>::value && !std::ranges::range<Key128>);

struct KnownAnswer {
  int algorithm;
  std::string_view key;
  PacketId id;
  int bits;
  std::string_view input;
  std::string_view output;
};

// The test sets of TS 35.217 for UEA2, which EEA1 is, and of TS 33.401 C.1.
TEST(Cipher, GivesThePublishedAnswers) {
  const std::vector<KnownAnswer> answers = {
      {1,
       "2bd6459f82c5b300952c49104881ff48",
       {0x72a4f20f, 12, Direction::downlink},
       798,
       "7ec61272743bf1614726446a6c38ced166f6ca76eb5430044286346cef130f92922b03450d3a9975e5bd2ea0eb55ad8e1b199e3e"
       "c4316020e9a1b285e762795359b7bdfd39bef4b2484583d5afe082aee638bf5fd5a606193901a08f4ab41aab9b134880",
       "8ceba62943dced3a0990b06ea1b0a2c4fb3cedc71b369f42ba64c1eb6665e72aa1c9bb0deaa20fe86058b8baee2c2e7f0becce48"
       "b52932a53c9d5f931a3a7c532259af4325e2a65e3084ad5f6a513b7bddc1b65f0aa0d97a053db55a88c4c4f9605e4140"},
      {1,
       "efa8b2229e720c2a7c36ea55e9605695",
       {0xe28bcf7b, 24, Direction::uplink},
       510,
       "10111231e060253a43fd3f57e37607ab2827b599b6b1bbda37a8abcc5a8c550d1bfb2f494624fb50367fa36ce3bc68f11cf93b15"
       "10376b02130f812a9fa169d8",
       "e0da15ca8e2554f5e56c9468dc6c7c129c568aa5032317e04e0729646cabefa689864c410f24f919e61e3dfdfad77e560db0a9cd"
       "36c34ae4181490b29f5fa2fc"},
      {1,
       "5acb1d644c0d51204ea5f1451010d852",
       {0xfa556b26, 3, Direction::downlink},
       120,
       "ad9c441f890b38c457a49d421407e8",
       "ba0f31300334c56b52a7497cbac046"},
      {1,
       "d3c5d592327fb11c4035c6680af8c6d1",
       {0x398a59b4, 5, Direction::downlink},
       253,
       "981ba6824c1bfb1ab485472029b71d808ce33e2cc3c0b5fc1f3de8a6dc66b1f0",
       "989b719cdc33ceb7cf276a52827cef94a56c40c0ab9d81f7a2a9bac60e11c4b0"},
      {1,
       "6090eae04c83706eecbf652be8e36566",
       {0x72a4f20f, 9, Direction::uplink},
       837,
       "40981ba6824c1bfb4286b299783daf442c099f7ab0f58d5c8e46b104f08f01b41ab485472029b71d36bd1a3d90dc3a41b46d5167"
       "2ac4c9663a2be063da4bc8d2808ce33e2cccbfc634e1b259060876a0fbb5a437ebcc8d31c19e4454318745e3987645987a986f2c"
       "b0",
       "5892bba88bbbcaaeae769aa06b683d3a17cc04a369881697435e44fed5ff9af57b9e890d4d5c64709885d48ae40690ec043baae9"
       "705796e4a9ff5a4b8d8b36d7f3fe57cc6cfd6cd005cd3852a85e94ce6bcd90d0d07839ce09733544ca8e350843248550922ac128"
       "18"},
      {2,
       "d3c5d592327fb11c4035c6680af8c6d1",
       {0x398a59b4, 21, Direction::downlink},
       253,
       "981ba6824c1bfb1ab485472029b71d808ce33e2cc3c0b5fc1f3de8a6dc66b1f0",
       "e9fed8a63d155304d71df20bf3e82214b20ed7dad2f233dc3c22d7bdeeed8e78"},
      {2,
       "2bd6459f82c440e0952c49104805ff48",
       {0xc675a64b, 12, Direction::downlink},
       798,
       "7ec61272743bf1614726446a6c38ced166f6ca76eb5430044286346cef130f92922b03450d3a9975e5bd2ea0eb55ad8e1b199e3e"
       "c4316020e9a1b285e762795359b7bdfd39bef4b2484583d5afe082aee638bf5fd5a606193901a08f4ab41aab9b134880",
       "5961605353c64bdca15b195e288553a910632506d6200aa790c4c806c99904cf2445cc50bb1cf168a49673734e081b57e324ce52"
       "59c0e78d4cd97b870976503c0943f2cb5ae8f052c7b7d392239587b8956086bcab18836042e2e6ce42432a17105c53d0"},
      {2,
       "0a8b6bd8d9b08b08d64e32d1817777fb",
       {0x544d49cd, 4, Direction::uplink},
       310,
       "fd40a41d370a1f65745095687d47ba1d36d2349e23f644392c8ea9c49d40c13271aff264d0f248",
       "75750d37b4bba2a4dedb34235bd68c6645acdaaca48138a3b0c471e2a7041a576423d2927287f0"},
      {2,
       "aa1f95aea533bcb32eb63bf52d8f831a",
       {0x72d8c671, 16, Direction::downlink},
       1022,
       "fb1b96c5c8badfb2e8e8edfde78e57f2ad81e74103fc430a534dcc37afcec70e1517bb06f27219dae49022ddc47a068de4c9496a"
       "951a6b09edbdc864c7adbd740ac50c022f3082bafd22d78197c5d508b977bca13f32e652e74ba728576077ce628c535e87dc6077"
       "ba07d29068590c8cb5f1088e082cfa0ec961302d69cf3d44",
       "dfb440acb3773549efc04628aeb8d8156275230bdc690d94b00d8d95f28c4b56307f60f4ca55eba661ebba72ac808fa8c49e2678"
       "8ed04a5d606cb418de74878b9a22f8ef29590bc4eb57c9faf7c41524a885b8979c423f2f8f8e0592a9879201be7ff9777a162ab8"
       "10feb324ba74c4c156e04d39097209653ac33e5a5f2d8864"},
  };
  for (const KnownAnswer& answer : answers) {
    SCOPED_TRACE(fmt::format("EEA{} on {} bits", answer.algorithm, answer.bits));
    Cipher cipher(*ciphering_algorithm(answer.algorithm), key_of(answer.key));
    for (int use = 0; use < 2; ++use) {  // A packet leaves nothing behind for the next.
      std::vector<Byte> data = bytes_of(answer.input);
      cipher.apply(answer.id, data);
      data.back() &= 0xff << (8 * data.size() - answer.bits);
      EXPECT_EQ(data, bytes_of(answer.output));
    }
  }
}

TEST(Cipher, Eea0ChangesNothing) {
  std::vector<Byte> data = {1, 2, 3};
  Cipher(CipheringAlgorithm::eea0, key_of("ff")).apply({.count = 5}, data);
  EXPECT_THAT(data, testing::ElementsAre(1, 2, 3));
}

// The test sets of TS 33.401 C.4 and C.2 that are whole bytes, as every PDU is.
TEST(Integrity, GivesThePublishedAnswersAndRefusesAnyChange) {
  const std::vector<KnownAnswer> answers = {
      {1,
       "2bd6459f82c5b300952c49104881ff48",
       {0x38a6f056, 31, Direction::uplink},
       88,
       "3332346263393861373479",
       "731f1165"},
      {1,
       "83fd23a244a74cf358da3019f1722635",
       {0x36af6144, 15, Direction::downlink},
       768,
       "35c68716633c66fb750c266865d53c11ea05b1e9fa49c8398d48e1efa5909d3947902837f5ae96d5a05bc8d61ca8dbef1b13a4b4"
       "abfe4fb1006045b674bb54729304c382be53a5af05556176f6eaa2ef1d05e4b083181ee674cda5a485f74d7a",
       "bba74492"},
      {2,
       "d3c5d592327fb11c4035c6680af8c6d1",
       {0x398a59b4, 26, Direction::downlink},
       64,
       "484583d5afe082ae",
       "b93787e6"},
      {2,
       "83fd23a244a74cf358da3019f1722635",
       {0x36af6144, 15, Direction::downlink},
       768,
       "35c68716633c66fb750c266865d53c11ea05b1e9fa49c8398d48e1efa5909d3947902837f5ae96d5a05bc8d61ca8dbef1b13a4b4"
       "abfe4fb1006045b674bb54729304c382be53a5af05556176f6eaa2ef1d05e4b083181ee674cda5a485f74d7a",
       "e657e182"},
  };
  for (const KnownAnswer& answer : answers) {
    SCOPED_TRACE(fmt::format("EIA{} on {} bits", answer.algorithm, answer.bits));
    Integrity integrity(*integrity_algorithm(answer.algorithm), key_of(answer.key));
    std::vector<Byte> message = bytes_of(answer.input);
    const std::vector<Byte> mac = bytes_of(answer.output);
    for (int bit = 0; bit < answer.bits; ++bit) {
      message[bit / 8] ^= 1 << bit % 8;
      EXPECT_FALSE(integrity.verify(answer.id, message, mac));
      message[bit / 8] ^= 1 << bit % 8;
    }
    EXPECT_TRUE(integrity.verify(answer.id, message, mac));
    EXPECT_FALSE(integrity.verify(answer.id, message, std::span(mac).first(3)));
  }
}

TEST(Algorithms, NullIntegrityAndZucAreRefused) {
  EXPECT_FALSE(integrity_algorithm(0));
  EXPECT_FALSE(integrity_algorithm(3));
  EXPECT_FALSE(ciphering_algorithm(3));
}

int openssl_allocations = 0;

void* counted_realloc(void* old, std::size_t size, const char* /*file*/, int /*line*/) {
  ++openssl_allocations;
  return std::realloc(old, size);
}

bool start_counting() noexcept {
  const auto allocate = [](std::size_t size, const char* file, int line) {
    return counted_realloc(nullptr, size, file, line);
  };
  return CRYPTO_set_mem_functions(allocate, counted_realloc, [](void* old, const char*, int) { std::free(old); }) == 1;
}

const bool is_counting = start_counting();  // OpenSSL takes other allocators only before its first allocation.

TEST(Algorithms, OpenSslAllocatesNothingForAPacket) {
  ASSERT_TRUE(is_counting);
  Cipher cipher(CipheringAlgorithm::eea2, {});
  Integrity integrity(IntegrityAlgorithm::eia2, {});
  const int before = openssl_allocations;
  ASSERT_GT(before, 0);
  std::vector<Byte> packet(8188);
  for (const std::uint32_t size : {0, 1, 16, 1500, 8188}) {
    cipher.apply({.count = size}, std::span(packet).first(size));
    EXPECT_NE(integrity.mac({.count = size}, std::span(packet).first(size)), Mac{});
  }
  EXPECT_EQ(openssl_allocations, before);
}

// No answers are published. These are libosmocore's.
TEST(KeyDerivation, AgreesWithAnotherImplementation) {
  const Key256 k_asme =
      derive_k_asme(key_of("666f05944633d9e2a9f8a0a397e79d0c"), key_of("6f05944633d9e2a9f8a0a397e79d0c66"),
                    test::array_of<3>("a98981"), test::array_of<6>("73cbb17b5820"));
  EXPECT_EQ(k_asme, key_of<32>("bfee167126d5e2a523c2b1422e03a62103a83942db33c1abbf752a705ac503fd"));
  const Key256 k_enb = derive_k_enb(k_asme, 0xd29376c1);
  EXPECT_EQ(k_enb, key_of<32>("d972919e6fcf706592aedf7385834a8f0de40d6a1af0f2bd00cc66e41a6f0f5f"));
  EXPECT_EQ(derive_next_hop(k_asme, k_enb),
            key_of<32>("64bbbebf2d7d7aac1d14c2ef409a70d73685c7129216ddcc69723b95c96ccacd"));

  constexpr auto eea1 = CipheringAlgorithm::eea1;
  constexpr auto eia2 = IntegrityAlgorithm::eia2;
  EXPECT_EQ(derive_key(k_asme, KeyUse::nas, eea1), key_of("f996c9fc8087c1842f14934e8799dfb8"));
  EXPECT_EQ(derive_key(k_asme, KeyUse::nas, eia2), key_of("d2ebf5ea7a30428e0532f09d281a827e"));
  EXPECT_EQ(derive_key(k_asme, KeyUse::rrc, eea1), key_of("146134083867ae23aa4794509e4886e9"));
  EXPECT_EQ(derive_key(k_asme, KeyUse::rrc, eia2), key_of("33e4f2760a4048215cfbbafec46bc0be"));
  EXPECT_EQ(derive_key(k_asme, KeyUse::user_plane, eea1), key_of("52b5a9f0f1ab771e80cc2c12dbe4dd30"));
  EXPECT_EQ(derive_key(k_asme, KeyUse::user_plane, eia2), key_of("29531d8cce6f7e4f58307c5eb8c45bda"));
}

// By Python's hmac over 13 01f7 0002 0d16 0002, and over 13 01f7 0002 010384 0003.
TEST(KeyDerivation, KEnbStarTakesAnEarfcnOfTwoOrThreeOctets) {
  EXPECT_EQ(derive_k_enb_star({}, Pci{503}, 3350),
            key_of<32>("5fbc521cbfdd40d35b714483935eeae66aed3aeb1701c9c285071471200a421d"));
  EXPECT_EQ(derive_k_enb_star({}, Pci{503}, 66436),
            key_of<32>("09d976f287da121ec2a4aed52e1747444ead2fa8a0e326b48949d8a80fad6335"));
}

}  // namespace
}  // namespace lte_relay::security
