<script setup>
const port = process.env.PORT;
</script>
