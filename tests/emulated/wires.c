// SPDX-License-Identifier: MIT
// An SPI controller and a GPIO chip whose wires lead out of the emulator, to wires.ts. Above them all is the kernel's
// own: spidev, the GPIO character device, edge events and debouncing.
//
// It talks by semihosting, which stops the processor and its clock until the answer has come. So the simulation keeps
// the time of this machine, however slow the host is. The machine has one processor: masking interrupts is a lock.
#include <linux/delay.h>
#include <linux/gpio/driver.h>
#include <linux/hrtimer.h>
#include <linux/irq.h>
#include <linux/module.h>
#include <linux/platform_device.h>
#include <linux/spi/spi.h>

#define LINES 32
#define MAX_TRANSFER 256

enum { SYS_OPEN = 1, SYS_WRITE = 5, SYS_READ = 6 };
enum { OPEN_READ = 1, OPEN_WRITE = 5 };
enum kind { LOOK, DRIVE, TRANSFER };

static struct {
	u64 microseconds;
	u32 hertz;
	u8 kind, mode;
	u16 length;
	u8 bytes[MAX_TRANSFER];
} request;

static struct {
	u32 levels;
	// In microseconds, until something may next happen on the wires.
	u32 quiet;
	u8 bytes[MAX_TRANSFER];
} answer;

static long requests, answers;
static unsigned long unmasked, rising, falling;
static struct hrtimer next_look;
static struct gpio_chip header;

static long semihost(long operation, long first, long second, long third)
{
	long arguments[] = { first, second, third };
#ifdef CONFIG_ARM64
	register long result asm("x0") = operation;
	register long *block asm("x1") = arguments;
	asm volatile("hlt 0xf000" : "+r"(result) : "r"(block) : "memory");
#else
	register long result asm("r0") = operation;
	register long *block asm("r1") = arguments;
	asm volatile("svc 0x123456" : "+r"(result) : "r"(block) : "memory", "lr");
#endif
	return result;
}

static void exchange(enum kind kind, const void *sent, void *received, u16 length)
{
	unsigned long flags, edges;
	u32 before;
	int line;

	local_irq_save(flags);
	before = answer.levels;
	request.microseconds = ktime_to_us(ktime_get());
	request.kind = kind;
	request.length = length;
	if (sent)
		memcpy(request.bytes, sent, length);
	// Each gives the number of bytes that it left out.
	if (semihost(SYS_WRITE, requests, (long)&request, sizeof(request)) ||
	    semihost(SYS_READ, answers, (long)&answer, sizeof(answer)))
		panic("the far end of the wires has gone");
	if (received)
		memcpy(received, answer.bytes, length);
	hrtimer_start(&next_look, (request.microseconds + answer.quiet) * NSEC_PER_USEC, HRTIMER_MODE_ABS);

	edges = unmasked & ((~before & answer.levels & rising) | (before & ~answer.levels & falling));
	for_each_set_bit(line, &edges, LINES)
		generic_handle_domain_irq(header.irq.domain, line);
	local_irq_restore(flags);
}

static enum hrtimer_restart look(struct hrtimer *timer)
{
	exchange(LOOK, NULL, NULL, 0);
	return HRTIMER_NORESTART;
}

static int transfer(struct spi_controller *controller, struct spi_device *device, struct spi_transfer *transfer)
{
	if (transfer->len > MAX_TRANSFER)
		return -EMSGSIZE;
	request.hertz = transfer->speed_hz;
	request.mode = device->mode;
	exchange(TRANSFER, transfer->tx_buf, transfer->rx_buf, transfer->len);
	fsleep(transfer->len * 8 * USEC_PER_SEC / transfer->speed_hz);
	return 0;
}

static int get(struct gpio_chip *chip, unsigned int line)
{
	return answer.levels >> line & 1;
}

static void set(struct gpio_chip *chip, unsigned int line, int level)
{
	u8 bytes[] = { line, level };

	exchange(DRIVE, bytes, NULL, sizeof(bytes));
}

static int make_input(struct gpio_chip *chip, unsigned int line)
{
	return 0;
}

static int make_output(struct gpio_chip *chip, unsigned int line, int level)
{
	set(chip, line, level);
	return 0;
}

// As on a Raspberry Pi, there are resistors, and debouncing is left to the kernel.
static int configure(struct gpio_chip *chip, unsigned int line, unsigned long config)
{
	enum pin_config_param what = pinconf_to_config_param(config);

	if (what != PIN_CONFIG_BIAS_PULL_UP && what != PIN_CONFIG_BIAS_PULL_DOWN)
		return -ENOTSUPP;
	return make_output(chip, line, what == PIN_CONFIG_BIAS_PULL_UP);
}

static void mask(struct irq_data *irq)
{
	clear_bit(irq->hwirq, &unmasked);
}

static void unmask(struct irq_data *irq)
{
	set_bit(irq->hwirq, &unmasked);
}

static int choose_edges(struct irq_data *irq, unsigned int type)
{
	assign_bit(irq->hwirq, &rising, type & IRQ_TYPE_EDGE_RISING);
	assign_bit(irq->hwirq, &falling, type & IRQ_TYPE_EDGE_FALLING);
	return 0;
}

static struct irq_chip interrupts = {
	.name = "wires",
	.irq_mask = mask,
	.irq_unmask = unmask,
	.irq_set_type = choose_edges,
	.flags = IRQCHIP_IMMUTABLE,
	GPIOCHIP_IRQ_RESOURCE_HELPERS,
};

// With the label of a Raspberry Pi 5's header. As there, it is not the machine's first chip.
static struct gpio_chip header = {
	.label = "pinctrl-rp1",
	.base = -1,
	.ngpio = LINES,
	.get = get,
	.set = set,
	.direction_input = make_input,
	.direction_output = make_output,
	.set_config = configure,
	.irq = { .chip = &interrupts, .handler = handle_simple_irq },
};

static int __init wires_init(void)
{
	// One of the names that spidev takes.
	struct spi_board_info radio = { .modalias = "dh2228fv", .max_speed_hz = 125000000 };
	struct platform_device *parent = platform_device_register_simple("wires", -1, NULL, 0);
	struct spi_controller *controller = __spi_alloc_controller(&parent->dev, 0, false);

	requests = semihost(SYS_OPEN, (long)"requests", OPEN_WRITE, strlen("requests"));
	answers = semihost(SYS_OPEN, (long)"answers", OPEN_READ, strlen("answers"));
	hrtimer_init(&next_look, CLOCK_MONOTONIC, HRTIMER_MODE_ABS);
	next_look.function = look;
	exchange(LOOK, NULL, NULL, 0);

	header.parent = &parent->dev;
	controller->bus_num = 0;
	controller->num_chipselect = 1;
	controller->mode_bits = SPI_CPOL | SPI_CPHA;
	controller->transfer_one = transfer;
	return gpiochip_add_data(&header, NULL) ?: spi_register_controller(controller) ?:
		spi_new_device(controller, &radio) ? 0 : -ENODEV;
}

module_init(wires_init);
MODULE_LICENSE("Dual MIT/GPL");
