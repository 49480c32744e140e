# Builds, installs and packages the tools. docs/installing.md explains the variables.
# The targets up to and including `uninstall` are portable to the GNU, BSD and macOS tools.

PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
SCRIPTDIR ?= $(PREFIX)/lib/pmns-tools
DATADIR ?= $(PREFIX)/share
MANDIR ?= $(DATADIR)/man
MANEXT ?= 1
DOCDIR ?= $(DATADIR)/doc/pmns-tools
BASHDIR ?= $(DATADIR)/bash-completion/completions
ZSHDIR ?= $(DATADIR)/zsh/site-functions
FISHDIR ?= $(DATADIR)/fish/vendor_completions.d

CARGO ?= cargo
CARGO_FLAGS ?= --locked
CARGO_HOME ?= $(HOME)/.cargo
CARGO_TARGET_DIR ?= target

# With MULTICALL=y, one program acts as every tool, and each tool is installed as a link to it.
MULTICALL ?=
IF_MULTICALL = if test "$(MULTICALL)" = y; then

TOOLS = pmnsmerge pmnsadd pmnsdel pmnscheck pmnsrebuild pmnsswap newhelp chkhelp
LINKS = Rebuild Make.stdpmid
MULTICALL_FILES = "$(DESTDIR)$(BINDIR)/pmns-tools" "$(DESTDIR)$(MANDIR)/man1/pmns-tools.$(MANEXT)"
PAGES = $(TOOLS) Make.stdpmid ReplacePmnsSubtree
DOCS = README.md CONTRIBUTING.md LICENSE-MIT LICENSE-APACHE docs/*.md samples/root_* samples/pmcd.conf samples/queue/*

# The target triple for a cross build. This is not CARGO_BUILD_TARGET, because that would also
# cross-compile the generator of the manual pages.
RUST_TARGET ?=
BUILT = $(CARGO_TARGET_DIR)/$(RUST_TARGET)/release
MANUALS = $(BUILT)/manuals$(MULTICALL)
PACKAGES = $(CARGO_TARGET_DIR)/package

# Keeps the build machine's paths out of the binaries. Cargo ignores this if RUSTFLAGS is set.
REMAP = --config "build.rustflags=['--remap-path-prefix=$(CARGO_HOME)=cargo', '--remap-path-prefix=$$(pwd -P)=.']"
BUILD = $(CARGO) build --release $(CARGO_FLAGS) $(REMAP) --target-dir "$(CARGO_TARGET_DIR)"

# pmnscheck is half of the code. This makes the one program an eighth smaller, and checks a tenth slower.
SMALL_CHECKER = --config profile.release.package.pmnscheck.opt-level='s'

.PHONY: all current install uninstall dist deb rpm

# pmns-manuals must run on the build machine, so a cross build compiles it separately.
all:
	@case "$(MULTICALL)" in y | "") ;; *) echo "MULTICALL must be y or empty" >&2; exit 2 ;; esac
	$(IF_MULTICALL) flags="--package pmns-multicall --package pmns-manuals $(SMALL_CHECKER)"; \
	else flags="--workspace --exclude pmns-multicall --exclude pmns-tests"; fi; \
	target="$(RUST_TARGET)"; $(BUILD) $${target:+--target $$target} --bins $$flags
	test -z "$(RUST_TARGET)" || $(BUILD) --package pmns-manuals
	rm -rf "$(MANUALS)" "$(MANUALS).new"
	CARGO="$(CARGO)" "$(CARGO_TARGET_DIR)/release/pmns-manuals" "$(MANUALS).new" $(RUST_TARGET)
	mv "$(MANUALS).new" "$(MANUALS)"

# Builds only if a source is newer than the last build, so that `sudo make install` needs no Rust.
current:
	@test -d "$(MANUALS)" && \
	    test -z "$$(find Cargo.* pmns* packaging/manuals packaging/multicall docs/reference.md -newer "$(MANUALS)")" || $(MAKE) all

install: current
	install -d "$(DESTDIR)$(BINDIR)" "$(DESTDIR)$(SCRIPTDIR)" "$(DESTDIR)$(MANDIR)/man1" "$(DESTDIR)$(DOCDIR)/docs" \
	    "$(DESTDIR)$(DOCDIR)/samples/queue" "$(DESTDIR)$(BASHDIR)" "$(DESTDIR)$(ZSHDIR)" "$(DESTDIR)$(FISHDIR)"
	set -e; $(IF_MULTICALL) \
	    install "$(BUILT)/pmns-tools" "$(DESTDIR)$(BINDIR)"; \
	    for tool in $(TOOLS); do packaging/link "$(DESTDIR)$(BINDIR)/pmns-tools" "$(DESTDIR)$(BINDIR)/$$tool"; done; \
	    packaging/link "$(DESTDIR)$(BINDIR)/pmns-tools" "$(DESTDIR)$(SCRIPTDIR)/ReplacePmnsSubtree"; \
	    install -m 644 packaging/multicall/pmns-tools.1 "$(DESTDIR)$(MANDIR)/man1/pmns-tools.$(MANEXT)"; \
	else \
	    for tool in $(TOOLS); do install "$(BUILT)/$$tool" "$(DESTDIR)$(BINDIR)"; done; \
	    install "$(BUILT)/ReplacePmnsSubtree" "$(DESTDIR)$(SCRIPTDIR)"; \
	    rm -f $(MULTICALL_FILES); \
	fi
	set -e; for tool in $(TOOLS); do \
	    install -m 644 "$(MANUALS)/bash/$$tool" "$(DESTDIR)$(BASHDIR)"; \
	    install -m 644 "$(MANUALS)/zsh/_$$tool" "$(DESTDIR)$(ZSHDIR)"; \
	    install -m 644 "$(MANUALS)/fish/$$tool.fish" "$(DESTDIR)$(FISHDIR)"; \
	done
	set -e; for link in $(LINKS); do \
	    packaging/link "$(DESTDIR)$(BINDIR)/pmnsrebuild" "$(DESTDIR)$(SCRIPTDIR)/$$link"; \
	done
	set -e; for page in $(PAGES); do \
	    install -m 644 "$(MANUALS)/man/$$page.1" "$(DESTDIR)$(MANDIR)/man1/$$page.$(MANEXT)"; \
	done
	set -e; for doc in $(DOCS); do install -m 644 "$$doc" "$(DESTDIR)$(DOCDIR)/$$doc"; done
	install -m 644 "$(MANUALS)/THIRD-PARTY" "$(DESTDIR)$(DOCDIR)"

uninstall:
	rm -f $(MULTICALL_FILES)
	set -e; for tool in $(TOOLS); do \
	    rm -f "$(DESTDIR)$(BINDIR)/$$tool" "$(DESTDIR)$(BASHDIR)/$$tool" "$(DESTDIR)$(ZSHDIR)/_$$tool" \
	        "$(DESTDIR)$(FISHDIR)/$$tool.fish"; \
	done
	set -e; for script in $(LINKS) ReplacePmnsSubtree; do rm -f "$(DESTDIR)$(SCRIPTDIR)/$$script"; done
	set -e; for page in $(PAGES); do rm -f "$(DESTDIR)$(MANDIR)/man1/$$page.$(MANEXT)"; done
	set -e; for doc in $(DOCS) THIRD-PARTY; do rm -f "$(DESTDIR)$(DOCDIR)/$$doc"; done
	for dir in "$(SCRIPTDIR)" "$(DOCDIR)/docs" "$(DOCDIR)/samples/queue" "$(DOCDIR)/samples" "$(DOCDIR)"; do \
	    rmdir "$(DESTDIR)$$dir" 2>/dev/null || true; \
	done

dist:
	packaging/dist "$(PACKAGES)"

deb:
	packaging/deb/build "$(PACKAGES)"

rpm: dist
	packaging/rpm/build "$(PACKAGES)" $(RPM_FLAGS)
