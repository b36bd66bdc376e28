// Prints the cell in a recording, and counts its transport blocks:  count-blocks RECORDING [CONFIG]
#include <iostream>
#include <lte_relay/lte_relay.hpp>

int main(int argc, char** argv) try {
  if (argc < 2) throw lte_relay::InputError("give a SigMF recording, and a configuration if you have one");

  int passed = 0;
  int failed = 0;
  const auto count = [&](std::string_view json) {
    const auto has = [&](std::string_view text) { return json.find(text) != std::string_view::npos; };
    if (has(R"("event":"cell")")) std::cout << json << '\n';
    if (has(R"("event":"pdsch")")) ++(has(R"("crc":true)") ? passed : failed);
  };

  if (argc > 2) {
    lte_relay::decode(argv[1], lte_relay::Configuration::from_file(argv[2]), count);
  } else {
    lte_relay::decode(argv[1], count);
  }
  std::cout << passed << " blocks passed, " << failed << " failed\n";
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
